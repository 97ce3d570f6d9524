/* The bit-accurate C model of eig2. From ross-svd 0.3.0.
 * 2x2 complex, eigen, gram, width 12, input width 12, 1 lane, 2 elements a beat, tag width 4
 *
 * A frame goes in, and the frame that the core would send comes out. Frames are bytes, as in
 * eig2.h: the beats in order, each with TDATA[7:0] first. Compile eig2_model.c as
 * C99 or C++. It allocates nothing and has no global state, so each thread can run a model.
 *
 *     static eig2_model model;
 *     eig2_model_reset(&model);
 *     int status = eig2_model_run(&model, in, eig2_model_in_beats, 1, 0, out);
 */
#ifndef ROSS_SVD_eig2_MODEL_H
#define ROSS_SVD_eig2_MODEL_H

#include <stdint.h>

enum {
    eig2_model_in_beats = 2,
    eig2_model_in_bytes = 16,
    eig2_model_out_beats = 5,
    eig2_model_out_bytes = 40
};

#ifdef __cplusplus
extern "C" {
#endif

/* One core, in 552 bytes. A run takes about 1,088 bytes of stack besides. */
typedef struct {
    int64_t words[69];
} eig2_model;

/* Acts as aresetn does. Call it before the first frame. */
void eig2_model_reset(eig2_model *model);

/* Sends one input frame of `beats` beats, and fills `out` with eig2_model_out_bytes bytes.
 *
 * `tlast` says whether the last of the beats has TLAST. Fewer than eig2_model_in_beats are a
 * frame that TLAST ended early, which is no fault on a beat in which a snapshot ends.
 * It ignores `tuser`: a tag changes nothing in the frame.
 *
 * Returns the result's status. For a frame that the core cannot be sent (empty, too long, or
 * short without TLAST) it returns -1, and changes nothing. */
int eig2_model_run(eig2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out);

/* The core's cycles for the latest frame, from its first input beat to its last output beat, if
 * it is whole snapshots, and is sent alone and without stalls. Zero after a reset. */
int64_t eig2_model_cycles(const eig2_model *model);

#ifdef __cplusplus
}
#endif

#endif
