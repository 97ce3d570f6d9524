/* Packs matrices for eig2 and decodes its results. From ross-svd 0.3.0.
 * 2x2 complex, eigen, gram, width 12, input width 12, 1 lane, 2 elements a beat, tag width 4
 *
 * C99 or C++; link with -lm. A frame is its beats in order, each with TDATA[7:0] first, as a
 * DMA engine of that width moves them: 64 bits in and 64 bits out. Matrices are row-major.
 * An element is two numbers (PARTS), real then imaginary, as in `double complex` and `std::complex`.
 * A beat holds 2 words, so a frame is a plain array of words, with zeros up to a whole beat.
 * A batch is frames end to end. Each needs a transfer of its own, for its TLAST.
 * eig2.md has a driver, with its buffers and cache maintenance.
 *
 * WORST_CYCLES runs from the first input beat to the last output beat of a matrix that is sent alone,
 * into an empty core and without stalls. A matrix that queues behind others may take longer.
 * QUEUED_CYCLES bounds the same span for any traffic, from the cycle in which the first beat is taken,
 * if the sink is always ready. Pauses of the source within that frame come on top.
 */
#ifndef ROSS_SVD_eig2_H
#define ROSS_SVD_eig2_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef EIG2_FRAME_FORMAT
#define EIG2_H
#define EIG2_FRAME_FORMAT 1
#define EIG2_ROWS 2
#define EIG2_COLS 2
#define EIG2_TRIPLETS 2
#define EIG2_PARTS 2
#define EIG2_INPUT_WIDTH 12
#define EIG2_WIDTH 12
#define EIG2_ELEMENTS_PER_BEAT 2
#define EIG2_IN_WORDS 4
#define EIG2_IN_BEATS 2
#define EIG2_IN_BYTES 16
#define EIG2_OUT_WORDS 9
#define EIG2_OUT_BEATS 5
#define EIG2_OUT_BYTES 40
#define EIG2_TAG_WIDTH 4
#define EIG2_PACKETS 0
#define EIG2_WORST_CYCLES UINT64_C(105)
#define EIG2_QUEUED_CYCLES UINT64_C(146)
#define EIG2_INTERVAL_CYCLES 5

#define EIG2_CONVERGED 0x01u /* the result passed the core's own check and is within the accuracy contract */
#define EIG2_CAPPED 0x02u /* a pass reached max_iterations */
#define EIG2_RESIDUAL 0x04u /* the residuals are too large for the accuracy contract */
#define EIG2_ORTHOGONALITY 0x08u /* the singular vectors are not orthonormal within the contract */
#define EIG2_OVERFLOW 0x10u /* a number left its range inside the core */
#define EIG2_EARLY_LAST 0x20u /* TLAST came before the last element; the rest was taken as zero */
#define EIG2_MISSING_LAST 0x40u /* the last element came without TLAST */
#else
/* Another core's name differs from this one's only in case. A size on which they disagree would be
 * wrong for one of them, so it is withdrawn. The types and functions below need none. */
#if EIG2_ROWS != 2
#undef EIG2_ROWS
#endif
#if EIG2_COLS != 2
#undef EIG2_COLS
#endif
#if EIG2_TRIPLETS != 2
#undef EIG2_TRIPLETS
#endif
#if EIG2_PARTS != 2
#undef EIG2_PARTS
#endif
#if EIG2_INPUT_WIDTH != 12
#undef EIG2_INPUT_WIDTH
#endif
#if EIG2_WIDTH != 12
#undef EIG2_WIDTH
#endif
#if EIG2_ELEMENTS_PER_BEAT != 2
#undef EIG2_ELEMENTS_PER_BEAT
#endif
#if EIG2_IN_WORDS != 4
#undef EIG2_IN_WORDS
#endif
#if EIG2_IN_BEATS != 2
#undef EIG2_IN_BEATS
#endif
#if EIG2_IN_BYTES != 16
#undef EIG2_IN_BYTES
#endif
#if EIG2_OUT_WORDS != 9
#undef EIG2_OUT_WORDS
#endif
#if EIG2_OUT_BEATS != 5
#undef EIG2_OUT_BEATS
#endif
#if EIG2_OUT_BYTES != 40
#undef EIG2_OUT_BYTES
#endif
#if EIG2_TAG_WIDTH != 4
#undef EIG2_TAG_WIDTH
#endif
#if EIG2_PACKETS != 0
#undef EIG2_PACKETS
#endif
#if EIG2_WORST_CYCLES != UINT64_C(105)
#undef EIG2_WORST_CYCLES
#endif
#if EIG2_QUEUED_CYCLES != UINT64_C(146)
#undef EIG2_QUEUED_CYCLES
#endif
#if EIG2_INTERVAL_CYCLES != 5
#undef EIG2_INTERVAL_CYCLES
#endif
#endif

typedef uint8_t eig2_in_frame[16];

/* Stores integer `code` as number `index` of an input frame. It must fit 12 bits. */
static inline void eig2_put(uint8_t *frame, size_t index, int64_t code)
{
    for (size_t byte = 0; byte < 2; byte++)
        frame[index * 2 + byte] = (uint8_t)((uint64_t)code >> (8 * byte));
}

/* The length of a frame of so many snapshots, which is whole beats. */
static inline size_t eig2_in_bytes(size_t snapshots)
{
    return (snapshots * 2 + 1) / 2 * 8;
}

/* Scales `a` by the power of two that best fills the input word, rounds it, and fills `frame`.
 * `a` has a row for each of 1 to 2 `snapshots`. It returns -1 for any other count.
 * One LSB is then worth 2^*scale. Returns 0, or -1 if an element is not finite. */
static inline int eig2_pack(const double *a, size_t snapshots, uint8_t *frame, int *scale)
{
    const size_t count = snapshots * 4;
    const int input_width = 12;
    const double limit = ldexp(1, input_width - 1);
    double low = 0, high = 0;
    int e;
    if (snapshots < 1 || snapshots > 2)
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
    memset(frame + eig2_in_bytes(snapshots) - 8, 0, 8); /* zeros fill the last beat */
    for (size_t i = 0; i < count; i++)
        eig2_put(frame, i, (int64_t)rint(ldexp(a[i], -e)));
    *scale = e;
    return 0;
}

/* Packs `count` matrices that lie end to end, each with its own scale.
 * Returns how many it packed: fewer than `count` if it stopped at one that is not finite. */
static inline size_t eig2_pack_batch(
    const double *a, size_t snapshots, size_t count, uint8_t *frames, int *scales)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t *frame = frames + i * eig2_in_bytes(snapshots);
        if (eig2_pack(a + i * snapshots * 4, snapshots, frame, &scales[i]) != 0)
            return i;
    }
    return count;
}

typedef uint8_t eig2_out_frame[40];

typedef struct {
    unsigned status; /* trust the rest only if CONVERGED; 0 for a refused frame */
    int rank; /* how many values the core tells from zero */
    double eigenvalues[2]; /* descending */
    double vh[2][2][2]; /* a vector in each row */
} eig2_result;

/* The integer in one part (0 real, 1 imaginary) of one word of a result frame. */
static inline int64_t eig2_get(const uint8_t *frame, size_t word, size_t part)
{
    const uint8_t *bytes = frame + word * 4 + part * 2;
    int64_t code = (bytes[1] ^ 0x80) - 0x80;
    for (size_t byte = 1; byte > 0; byte--)
        code = code * 256 + bytes[byte - 1];
    return code;
}

/* Returns 0 if the core can have sent this frame's header, and -1 if it cannot. Then suspect the
 * width of the DMA engine's stream, the place of the frame in the buffer, or a stale cache. */
static inline int eig2_check(const uint8_t *frame)
{
    const int64_t status = eig2_get(frame, 0, 0);
    const int64_t rank = eig2_get(frame, 1, 0);
    const int64_t exponent = eig2_get(frame, 2, 0);
    const int64_t framing = EIG2_EARLY_LAST | EIG2_MISSING_LAST;
    if (status < 1 || status >= 0x80 || (status & framing) == framing)
        return -1;
    if ((status & EIG2_CONVERGED) && status != EIG2_CONVERGED)
        return -1;
    if (rank < 0 || rank > 2 || exponent < -255 || exponent > 255)
        return -1;
    /* Beats stored at twice their width read as rank 0, but not as the core's own result of rank 0. */
    if (status == EIG2_CONVERGED && rank == 0 && exponent != 0)
        return -1;
    for (size_t word = 0; word < 3; word++) {
        if (eig2_get(frame, word, 1) != 0)
            return -1;
    }
    return 0;
}

/* Decodes a result frame. `scale` is from eig2_pack, or 0 for results in input LSBs.
 * A frame that fails eig2_check is refused: the whole result is zero, status included. */
static inline void eig2_decode(const uint8_t *frame, int scale, eig2_result *result)
{
    if (eig2_check(frame) != 0) {
        memset(result, 0, sizeof *result);
        return;
    }
    const int fraction = 10;
    const int unit = (int)eig2_get(frame, 2, 0) + 2 * scale - fraction;
    size_t word = 3;
    result->status = (unsigned)eig2_get(frame, 0, 0);
    result->rank = (int)eig2_get(frame, 1, 0);
    for (size_t k = 0; k < 2; k++) {
        result->eigenvalues[k] = ldexp((double)eig2_get(frame, word++, 0), unit);
        for (size_t i = 0; i < 2; i++, word++) {
            result->vh[k][i][0] = ldexp((double)eig2_get(frame, word, 0), -fraction);
            result->vh[k][i][1] = ldexp((double)eig2_get(frame, word, 1), -fraction);
        }
    }
}

/* Decodes `count` frames that lie end to end. `scales` is from eig2_pack_batch, or NULL.
 * Returns how many it accepted. It goes on past a refused frame, whose status is then 0. */
static inline size_t eig2_decode_batch(
    const uint8_t *frames, size_t count, const int *scales, eig2_result *results)
{
    size_t accepted = 0;
    for (size_t i = 0; i < count; i++) {
        eig2_decode(frames + i * sizeof(eig2_out_frame), scales ? scales[i] : 0, &results[i]);
        accepted += results[i].status != 0;
    }
    return accepted;
}

#endif
