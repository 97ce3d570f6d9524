/* The bit-accurate C model of mmse2. From ross-svd 0.3.0.
 * 2x2 real, stream, outputs pinv, ridge, variances, width 12, input width 12, 1 lane, 2 copies
 *
 * A frame goes in, and the frame that the core would send comes out. Frames are bytes, as in
 * mmse2.h: the beats in order, each with TDATA[7:0] first. Compile mmse2_model.c as
 * C99 or C++. It allocates nothing and has no global state, so each thread can run a model.
 *
 *     static mmse2_model model;
 *     mmse2_model_reset(&model);
 *     int status = mmse2_model_run(&model, in, mmse2_model_in_beats, 1, 0, out);
 */
#ifndef ROSS_SVD_mmse2_MODEL_H
#define ROSS_SVD_mmse2_MODEL_H

#include <stdint.h>

enum {
    mmse2_model_in_beats = 5,
    mmse2_model_in_bytes = 10,
    mmse2_model_out_beats = 10,
    mmse2_model_out_bytes = 20
};

#ifdef __cplusplus
extern "C" {
#endif

/* One core, in 456 bytes. A run takes about 1,040 bytes of stack besides. */
typedef struct {
    int64_t words[57];
} mmse2_model;

/* Acts as aresetn does. Call it before the first frame. */
void mmse2_model_reset(mmse2_model *model);

/* Sends one input frame of `beats` beats, and fills `out` with mmse2_model_out_bytes bytes.
 *
 * `tlast` says whether the last of the beats has TLAST. Fewer than mmse2_model_in_beats are a
 * frame that TLAST ended early.
 * This core has no TUSER, and ignores `tuser`.
 *
 * Returns the result's status. For a frame that the core cannot be sent (empty, too long, or
 * short without TLAST) it returns -1, and changes nothing. */
int mmse2_model_run(mmse2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out);

/* The core's cycles for the latest frame, from its first input beat to its last output beat, if
 * it is whole, and is sent alone and without stalls. Zero after a reset. */
int64_t mmse2_model_cycles(const mmse2_model *model);

#ifdef __cplusplus
}
#endif

#endif
