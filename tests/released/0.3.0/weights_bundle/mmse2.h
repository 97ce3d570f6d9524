/* Packs matrices for mmse2 and decodes its results. From ross-svd 0.3.0.
 * 2x2 real, stream, outputs pinv, ridge, variances, width 12, input width 12, 1 lane, 2 copies
 *
 * C99 or C++; link with -lm. A frame is its beats in order, each with TDATA[7:0] first, as a
 * DMA engine of that width moves them: 16 bits in and 16 bits out. Matrices are row-major.
 * A batch is frames end to end. Each needs a transfer of its own, for its TLAST.
 * mmse2.md has a driver, with its buffers and cache maintenance.
 *
 * WORST_CYCLES runs from the first input beat to the last output beat of a matrix that is sent alone,
 * into an empty core and without stalls. A matrix that queues behind others may take longer.
 * QUEUED_CYCLES bounds the same span for any traffic, from the cycle in which the first beat is taken,
 * if the sink is always ready. Pauses of the source within that frame come on top.
 */
#ifndef ROSS_SVD_mmse2_H
#define ROSS_SVD_mmse2_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef MMSE2_FRAME_FORMAT
#define MMSE2_H
#define MMSE2_FRAME_FORMAT 1
#define MMSE2_ROWS 2
#define MMSE2_COLS 2
#define MMSE2_TRIPLETS 2
#define MMSE2_PARTS 1
#define MMSE2_INPUT_WIDTH 12
#define MMSE2_WIDTH 12
#define MMSE2_ELEMENTS_PER_BEAT 1
#define MMSE2_IN_WORDS 5
#define MMSE2_IN_BEATS 5
#define MMSE2_IN_BYTES 10
#define MMSE2_OUT_WORDS 10
#define MMSE2_OUT_BEATS 10
#define MMSE2_OUT_BYTES 20
#define MMSE2_TAG_WIDTH 0
#define MMSE2_PACKETS 0
#define MMSE2_WORST_CYCLES UINT64_C(626)
#define MMSE2_QUEUED_CYCLES UINT64_C(776)
#define MMSE2_INTERVAL_CYCLES 10

#define MMSE2_CONVERGED 0x01u /* the result passed the core's own check and is within the accuracy contract */
#define MMSE2_CAPPED 0x02u /* a pass reached max_iterations */
#define MMSE2_RESIDUAL 0x04u /* the residuals are too large for the accuracy contract */
#define MMSE2_ORTHOGONALITY 0x08u /* the singular vectors are not orthonormal within the contract */
#define MMSE2_OVERFLOW 0x10u /* a number left its range inside the core */
#define MMSE2_EARLY_LAST 0x20u /* TLAST came before the last element; the rest was taken as zero */
#define MMSE2_MISSING_LAST 0x40u /* the last element came without TLAST */
#else
/* Another core's name differs from this one's only in case. A size on which they disagree would be
 * wrong for one of them, so it is withdrawn. The types and functions below need none. */
#if MMSE2_ROWS != 2
#undef MMSE2_ROWS
#endif
#if MMSE2_COLS != 2
#undef MMSE2_COLS
#endif
#if MMSE2_TRIPLETS != 2
#undef MMSE2_TRIPLETS
#endif
#if MMSE2_PARTS != 1
#undef MMSE2_PARTS
#endif
#if MMSE2_INPUT_WIDTH != 12
#undef MMSE2_INPUT_WIDTH
#endif
#if MMSE2_WIDTH != 12
#undef MMSE2_WIDTH
#endif
#if MMSE2_ELEMENTS_PER_BEAT != 1
#undef MMSE2_ELEMENTS_PER_BEAT
#endif
#if MMSE2_IN_WORDS != 5
#undef MMSE2_IN_WORDS
#endif
#if MMSE2_IN_BEATS != 5
#undef MMSE2_IN_BEATS
#endif
#if MMSE2_IN_BYTES != 10
#undef MMSE2_IN_BYTES
#endif
#if MMSE2_OUT_WORDS != 10
#undef MMSE2_OUT_WORDS
#endif
#if MMSE2_OUT_BEATS != 10
#undef MMSE2_OUT_BEATS
#endif
#if MMSE2_OUT_BYTES != 20
#undef MMSE2_OUT_BYTES
#endif
#if MMSE2_TAG_WIDTH != 0
#undef MMSE2_TAG_WIDTH
#endif
#if MMSE2_PACKETS != 0
#undef MMSE2_PACKETS
#endif
#if MMSE2_WORST_CYCLES != UINT64_C(626)
#undef MMSE2_WORST_CYCLES
#endif
#if MMSE2_QUEUED_CYCLES != UINT64_C(776)
#undef MMSE2_QUEUED_CYCLES
#endif
#if MMSE2_INTERVAL_CYCLES != 10
#undef MMSE2_INTERVAL_CYCLES
#endif
#endif

typedef uint8_t mmse2_in_frame[10];

/* Stores integer `code` as number `index` of an input frame. It must fit 12 bits.
 * Number 0 is delta, and the matrix starts at number 1. */
static inline void mmse2_put(uint8_t *frame, size_t index, int64_t code)
{
    for (size_t byte = 0; byte < 2; byte++)
        frame[index * 2 + byte] = (uint8_t)((uint64_t)code >> (8 * byte));
}

/* Scales `a` by the power of two that best fills the input word, rounds it, and fills `frame`.
 * `ridge` is delta, in the units of `a`. It is scaled and rounded as one more element.
 * One LSB is then worth 2^*scale. Returns 0, or -1 if an element is not finite. */
static inline int mmse2_pack(const double *a, double ridge, uint8_t *frame, int *scale)
{
    const size_t count = 4;
    const int input_width = 12;
    const double limit = ldexp(1, input_width - 1);
    double low = 0, high = fabs(ridge);
    int e;
    if (!isfinite(ridge))
        return -1;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(a[i]))
            return -1;
        low = fmin(low, a[i]);
        high = fmax(high, a[i]);
    }
    /* Start one bit too fine: the most negative code has no positive twin. */
    (void)frexp(fmax(high, -low), &e);
    e -= input_width;
    while (rint(ldexp(low, -e)) < -limit || rint(ldexp(high, -e)) >= limit)
        e++;
    mmse2_put(frame, 0, (int64_t)rint(ldexp(fabs(ridge), -e)));
    for (size_t i = 0; i < count; i++)
        mmse2_put(frame, 1 + i, (int64_t)rint(ldexp(a[i], -e)));
    *scale = e;
    return 0;
}

/* Packs `count` matrices that lie end to end, each with its own scale and delta.
 * Returns how many it packed: fewer than `count` if it stopped at one that is not finite. */
static inline size_t mmse2_pack_batch(
    const double *a, const double *ridges, size_t count, uint8_t *frames, int *scales)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t *frame = frames + i * sizeof(mmse2_in_frame);
        if (mmse2_pack(a + i * 4, ridges[i], frame, &scales[i]) != 0)
            return i;
    }
    return count;
}

typedef uint8_t mmse2_out_frame[20];

typedef struct {
    unsigned status; /* trust the rest only if CONVERGED; 0 for a refused frame */
    int rank; /* how many values the core tells from zero */
    double p[2][2]; /* the damped inverse */
    double variances[2]; /* the diagonal of (A' A + delta^2 I)^-1 */
} mmse2_result;

/* The integer in one part (0 real, 1 imaginary) of one word of a result frame. */
static inline int64_t mmse2_get(const uint8_t *frame, size_t word, size_t part)
{
    const uint8_t *bytes = frame + word * 2 + part * 2;
    int64_t code = (bytes[1] ^ 0x80) - 0x80;
    for (size_t byte = 1; byte > 0; byte--)
        code = code * 256 + bytes[byte - 1];
    return code;
}

/* Returns 0 if the core can have sent this frame's header, and -1 if it cannot. Then suspect the
 * width of the DMA engine's stream, the place of the frame in the buffer, or a stale cache. */
static inline int mmse2_check(const uint8_t *frame)
{
    const int64_t status = mmse2_get(frame, 0, 0);
    const int64_t rank = mmse2_get(frame, 1, 0);
    const int64_t exponent = mmse2_get(frame, 2, 0);
    const int64_t framing = MMSE2_EARLY_LAST | MMSE2_MISSING_LAST;
    if (status < 1 || status >= 0x80 || (status & framing) == framing)
        return -1;
    if ((status & MMSE2_CONVERGED) && status != MMSE2_CONVERGED)
        return -1;
    if (rank < 0 || rank > 2 || exponent < -255 || exponent > 255)
        return -1;
    /* Beats stored at twice their width read as rank 0, but not as the core's own result of rank 0. */
    for (size_t word = 3; status == MMSE2_CONVERGED && rank == 0 && word < 7; word++) {
        if (mmse2_get(frame, word, 0) != 0)
            return -1;
    }
    const int64_t variance_exponent = mmse2_get(frame, 7, 0);
    if (variance_exponent < -255 || variance_exponent > 255)
        return -1;
    return 0;
}

/* Decodes a result frame. `scale` is from mmse2_pack, or 0 for results in input LSBs.
 * A frame that fails mmse2_check is refused: the whole result is zero, status included. */
static inline void mmse2_decode(const uint8_t *frame, int scale, mmse2_result *result)
{
    if (mmse2_check(frame) != 0) {
        memset(result, 0, sizeof *result);
        return;
    }
    const int fraction = 10;
    const int unit = (int)mmse2_get(frame, 2, 0) - scale - fraction;
    size_t word = 3;
    result->status = (unsigned)mmse2_get(frame, 0, 0);
    result->rank = (int)mmse2_get(frame, 1, 0);
    for (size_t row = 0; row < 2; row++) {
        for (size_t i = 0; i < 2; i++, word++) {
            result->p[row][i] = ldexp((double)mmse2_get(frame, word, 0), unit);
        }
    }
    const int variance_unit = (int)mmse2_get(frame, word++, 0) - 2 * scale - fraction;
    for (size_t i = 0; i < 2; i++)
        result->variances[i] = ldexp((double)mmse2_get(frame, word++, 0), variance_unit);
}

/* Decodes `count` frames that lie end to end. `scales` is from mmse2_pack_batch, or NULL.
 * Returns how many it accepted. It goes on past a refused frame, whose status is then 0. */
static inline size_t mmse2_decode_batch(
    const uint8_t *frames, size_t count, const int *scales, mmse2_result *results)
{
    size_t accepted = 0;
    for (size_t i = 0; i < count; i++) {
        mmse2_decode(frames + i * sizeof(mmse2_out_frame), scales ? scales[i] : 0, &results[i]);
        accepted += results[i].status != 0;
    }
    return accepted;
}

#endif
