/* The bit-accurate C model of svd2. From ross-svd 0.3.0.
 * 2x2 real, guarded, width 12, input width 12, 1 lane
 *
 * A frame goes in, and the frame that the core would send comes out. Frames are bytes, as in
 * svd2.h: the beats in order, each with TDATA[7:0] first. Compile svd2_model.c as
 * C99 or C++. It allocates nothing and has no global state, so each thread can run a model.
 *
 *     static svd2_model model;
 *     svd2_model_reset(&model);
 *     int status = svd2_model_run(&model, in, svd2_model_in_beats, 1, 0, out);
 */
#ifndef ROSS_SVD_svd2_MODEL_H
#define ROSS_SVD_svd2_MODEL_H

#include <stdint.h>

enum {
    svd2_model_in_beats = 4,
    svd2_model_in_bytes = 8,
    svd2_model_out_beats = 17,
    svd2_model_out_bytes = 34
};

#ifdef __cplusplus
extern "C" {
#endif

/* One core, in 4,952 bytes. A run takes about 1,040 bytes of stack besides. */
typedef struct {
    int64_t words[619];
} svd2_model;

/* Acts as aresetn does. Call it before the first frame. */
void svd2_model_reset(svd2_model *model);

/* Sends one input frame of `beats` beats, and fills `out` with svd2_model_out_bytes bytes.
 *
 * `tlast` says whether the last of the beats has TLAST. Fewer than svd2_model_in_beats are a
 * frame that TLAST ended early.
 * This core has no TUSER, and ignores `tuser`.
 *
 * Returns the result's status. For a frame that the core cannot be sent (empty, too long, or
 * short without TLAST) it returns -1, and changes nothing. */
int svd2_model_run(svd2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out);

/* The core's cycles for the latest frame, from its first input beat to its last output beat, if
 * it is whole, and is sent alone and without stalls. Zero after a reset. */
int64_t svd2_model_cycles(const svd2_model *model);

#ifdef __cplusplus
}
#endif

#endif
