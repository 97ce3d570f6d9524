/* From an array of matrices to an array of results, both in their ordinary order in memory. */

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

enum { GROUP = BATCHES * LANES };

int simd_group(void) { return GROUP; }

/* Each array holds `groups` whole groups, and a spare vector after them. */
void simd_run(const real *matrices, const real *ridges, real *values, real *vectors, int64_t groups) {
#ifdef __SSE2__
    /* Settled entries become denormal, which is slow on x86 unless they are flushed to zero. */
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
#endif
    for (size_t at = 0; at < (size_t)groups * GROUP; at += GROUP)
        run_group(matrices + at * INPUT, ridges + at, values + at * VALUES,
                  vectors + at * ELEMENTS * PARTS);
#ifdef __SSE2__
    _mm_setcsr(mode);
#endif
}
