/* The bit-accurate C model of fast2. From ross-svd 0.3.0.
 * 2x2 complex, stream, outputs sv, width 12, input width 12, 1 lane, TDATA 32, packets
 *
 * A frame goes in, and the frame that the core would send comes out. Frames are bytes, as in
 * fast2.h: the beats in order, each with TDATA[7:0] first. Compile fast2_model.c as
 * C99 or C++. It allocates nothing and has no global state, so each thread can run a model.
 *
 *     static fast2_model model;
 *     fast2_model_reset(&model);
 *     int status = fast2_model_run(&model, in, fast2_model_in_beats, 1, 0, out);
 */
#ifndef ROSS_SVD_fast2_MODEL_H
#define ROSS_SVD_fast2_MODEL_H

#include <stdint.h>

enum {
    fast2_model_in_beats = 4,
    fast2_model_in_bytes = 16,
    fast2_model_out_beats = 9,
    fast2_model_out_bytes = 36
};

#ifdef __cplusplus
extern "C" {
#endif

/* One core, in 464 bytes. A run takes about 1,056 bytes of stack besides. */
typedef struct {
    int64_t words[58];
} fast2_model;

/* Acts as aresetn does. Call it before the first frame. */
void fast2_model_reset(fast2_model *model);

/* Sends one input frame of `beats` beats, and fills `out` with fast2_model_out_bytes bytes.
 *
 * `tlast` says whether the last of the beats has TLAST. Fewer than fast2_model_in_beats are a
 * frame that TLAST ended early.
 * Send a packet one matrix at a time, with `tlast` on the last. A result has TLAST if its matrix had.
 * This core has no TUSER, and ignores `tuser`.
 *
 * Returns the result's status. For a frame that the core cannot be sent (empty, too long, or
 * short without TLAST) it returns -1, and changes nothing. */
int fast2_model_run(fast2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out);

/* The core's cycles for the latest frame, from its first input beat to its last output beat, if
 * it is whole, and is sent alone and without stalls. Zero after a reset. */
int64_t fast2_model_cycles(const fast2_model *model);

#ifdef __cplusplus
}
#endif

#endif
