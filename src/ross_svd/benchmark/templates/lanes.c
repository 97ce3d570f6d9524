/* Vectors that hold one matrix in each lane, so that scalar code runs on LANES matrices at once.
 *
 * GCC and Clang map their vector types to whatever the host has. Other compilers get one lane. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if REAL_BYTES == 4
typedef float real;
typedef int32_t whole;
#define ROOT sqrtf
#else
typedef double real;
typedef int64_t whole;
#define ROOT sqrt
#endif

#define EACH(i, count) for (int i = 0; i < (count); i++)

#ifdef __GNUC__
#if defined __AVX512F__
#define LANES (64 / REAL_BYTES)
#elif defined __AVX__
#define LANES (32 / REAL_BYTES)
#else
#define LANES (16 / REAL_BYTES)
#endif
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define PREFETCH(address, to_write) __builtin_prefetch(address, to_write)
typedef real vec __attribute__((vector_size(LANES * REAL_BYTES)));
typedef whole mask __attribute__((vector_size(LANES * REAL_BYTES)));

INLINE vec pick(mask first, vec x, vec y) { return (vec)((first & (mask)x) | (~first & (mask)y)); }

/* The lanes of the low (half 0) or high (half 1) halves of x and y, taken in turn. */
#define ZIP2(k) (k), (k) + LANES
#define ZIP4(k) ZIP2(k), ZIP2((k) + 1)
#define ZIP8(k) ZIP4(k), ZIP4((k) + 2)
#define ZIP16(k) ZIP8(k), ZIP8((k) + 4)
#if LANES == 16
#define ZIPPED ZIP16
#elif LANES == 8
#define ZIPPED ZIP8
#elif LANES == 4
#define ZIPPED ZIP4
#else
#define ZIPPED ZIP2
#endif
#ifdef __clang__
#define ZIP(x, y, half) __builtin_shufflevector(x, y, ZIPPED(half * LANES / 2))
#else
#define ZIP(x, y, half) __builtin_shuffle(x, y, (mask){ZIPPED(half * LANES / 2)})
#endif

#else
#define LANES 1
#define INLINE static inline
#define UNROLL
#define PREFETCH(address, to_write)
#define ZIP(x, y, half) (x)
typedef real vec;
typedef whole mask;

INLINE vec pick(mask first, vec x, vec y) { return first ? x : y; }
#endif

/* Straight-line code for a small matrix, and loops for one whose code would leave the cache.
 * Scratch arrays are then registers, or else too large for the stack. */
#if N * PARTS <= 8 && M <= 16
#define SMALL UNROLL
#define SCRATCH
#else
#define SMALL
#define SCRATCH static
#endif

INLINE vec all(real x) { return x - (vec){0}; }
INLINE vec larger(vec x, vec y) { return pick(x > y, x, y); }

/* The compiler makes one instruction of the loop. */
INLINE vec root(vec x) {
    union { vec v; real lane[LANES]; } u = {x};
    EACH(k, LANES) u.lane[k] = ROOT(u.lane[k]);
    return u.v;
}

INLINE int any(mask m) {
    union { mask v; whole lane[LANES]; } u = {m};
    whole found = 0;
    EACH(k, LANES) found |= u.lane[k];
    return found != 0;
}

/* log2(times) perfect shuffles of `count` vectors. LANES of them transpose a square. */
INLINE void shuffle(vec *vectors, int count, int times) {
    UNROLL for (int step = 1; step < times; step *= 2) {
        vec was[LANES];
        UNROLL EACH(k, count) was[k] = vectors[k];
        UNROLL EACH(k, count / 2) {
            vectors[2 * k] = ZIP(was[k], was[k + count / 2], 0);
            vectors[2 * k + 1] = ZIP(was[k], was[k + count / 2], 1);
        }
    }
}

/* Records that fill vectors exactly move as they lie. Any other takes a vector for itself. */
#define PACKED(stride) (LANES % (stride) == 0)

/* A solver is quick enough to wait for memory, so it asks for each record this far in advance. */
enum { AHEAD = 2 * LANES };

INLINE void load_square(vec *to, const real *from, size_t stride, int count) {
    vec square[LANES];
    int vectors = PACKED(stride) ? stride : LANES;
    UNROLL EACH(k, vectors)
        memcpy(&square[k], from + k * (PACKED(stride) ? LANES : stride), sizeof(vec));
    if (SOLVER) UNROLL EACH(k, vectors) PREFETCH(from + k * stride + AHEAD, 0);
    shuffle(square, vectors, LANES);
    UNROLL EACH(k, count) to[k] = square[k];
}

INLINE void store_square(real *to, const vec *from, size_t stride, int count) {
    vec square[LANES];
    int vectors = PACKED(stride) ? stride : LANES;
    UNROLL EACH(k, vectors) square[k] = k < count ? from[k] : all(0);
    if (SOLVER) UNROLL EACH(k, vectors) PREFETCH(to + k * stride + AHEAD, 1);
    shuffle(square, vectors, vectors);
    UNROLL EACH(k, vectors)
        memcpy(to + k * (PACKED(stride) ? LANES : stride), &square[k], sizeof(vec));
}

/* `count` numbers from each of LANES records. It reads up to a vector past the last. */
INLINE void load(vec *to, const real *from, size_t stride, int count) {
    int rest = count % LANES, most = count - rest;
    SMALL for (int k = 0; k < most; k += LANES) load_square(to + k, from + k, stride, LANES);
    if (rest) load_square(to + most, from + most, stride, rest);
}

/* The ragged end goes first, because it spills into the start of the next record. */
INLINE void store(real *to, const vec *from, int count) {
    int rest = count % LANES, most = count - rest;
    if (rest) store_square(to + most, from + most, count, rest);
    SMALL for (int k = 0; k < most; k += LANES) store_square(to + k, from + k, count, LANES);
}

/* Real or complex elements. */
#if PARTS == 2
typedef struct { vec re, im; } element;
#define ELEMENT(re, im) ((element){re, im})
#define IF_COMPLEX(term) term
#else
typedef struct { vec re; } element;
#define ELEMENT(re, im) ((element){re})
#define IF_COMPLEX(term)
#endif

INLINE element from_real(vec x) { return ELEMENT(x, all(0)); }
INLINE element conjugate(element x) { return ELEMENT(x.re, -x.im); }
INLINE element scaled(vec c, element x) { return ELEMENT(c * x.re, c * x.im); }
INLINE vec power(element x) { return x.re * x.re IF_COMPLEX(+ x.im * x.im); }
INLINE vec add_power(vec sum, element x) { return sum + x.re * x.re IF_COMPLEX(+ x.im * x.im); }

INLINE element pick_element(mask first, element x, element y) {
    return ELEMENT(pick(first, x.re, y.re), pick(first, x.im, y.im));
}

/* sum + x y and sum - x y, in the order that makes every product a fused multiply-add. */
INLINE element add_product(element sum, element x, element y) {
    return ELEMENT(sum.re + x.re * y.re IF_COMPLEX(- x.im * y.im),
                   sum.im + x.re * y.im + x.im * y.re);
}

INLINE element subtract_product(element sum, element x, element y) {
    return ELEMENT(sum.re - x.re * y.re IF_COMPLEX(+ x.im * y.im),
                   sum.im - x.re * y.im - x.im * y.re);
}
