/* Arithmetic for all architectures. A word of w bits has w - 2 fraction bits: [-2, 2). */

#if WIDE_SUMS
#ifndef __SIZEOF_INT128__
#error "The sums of this core need a 128-bit integer: use GCC or Clang on a 64-bit target."
#endif
__extension__ typedef __int128 sum_t;
#else
typedef int64_t sum_t;
#endif

typedef char right_shifts_must_keep_the_sign[(-3 >> 1) == -2 ? 1 : -1];

/* Worth mantissa * 2^(exponent - (w - 2)). */
typedef struct {
    int64_t mantissa, exponent;
} scalar;

/* One core at work. `code` opens with the settings, and `cells` is all that outlasts a call. */
typedef struct {
    const int32_t *code;
    const int64_t *tables;
    int64_t *cells;
    sum_t *sums;
    int word;
    int overflow;
} machine;

static inline int64_t power_of_two(int64_t bits) { return (int64_t)1 << bits; }

static inline int64_t smaller(int64_t a, int64_t b) { return a < b ? a : b; }

static inline int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

/* The low `bits` of a value, read as two's complement. */
static inline int64_t wrap(uint64_t value, int bits)
{
    const uint64_t half = (uint64_t)1 << (bits - 1);
    return (int64_t)((value + half) & (2 * half - 1)) - (int64_t)half;
}

static inline int bit_length(uint64_t value)
{
#ifdef __GNUC__
    return value ? 64 - __builtin_clzll(value) : 0;
#else
    int length = 0;
    for (; value; value >>= 1) length++;
    return length;
#endif
}

/* Normalise value * 2^exponent to [1, 2) or [-2, -1), rounding towards -infinity. */
static inline scalar to_scalar(int64_t value, int64_t exponent, int word)
{
    const int size = bit_length((uint64_t)(value < 0 ? ~value : value));
    scalar x = {0, MIN_EXPONENT};
    if (value && exponent + size - 1 > MIN_EXPONENT) {
        x.mantissa = (int64_t)((uint64_t)value << (63 - size)) >> (64 - word);
        x.exponent = exponent + size - 1;
    }
    return x;
}

static inline sum_t magnitude(sum_t sum) { return sum < 0 ? ~sum : sum; }

static inline scalar sum_to_scalar(sum_t sum, int64_t exponent, int word)
{
    const int excess = bit_length((uint64_t)(magnitude(sum) >> 63));
    return to_scalar((int64_t)(sum >> excess), exponent + excess, word);
}

/* 1/sqrt(x) from a table of polynomials; zero unless x is positive. */
static inline scalar inverse_root(const machine *m, scalar x)
{
    const int segment_bits = m->code[ROOT_SEGMENT_BITS], terms = m->code[ROOT_TERMS];
    const int offset_bits = m->word - 2 - segment_bits;
    const int64_t one = power_of_two(m->word - 2), half = power_of_two(offset_bits - 1);
    const int64_t segment = x.mantissa >> offset_bits & (power_of_two(segment_bits) - 1);
    const int64_t offset = (x.mantissa & (2 * half - 1)) - half;
    const int64_t *row =
        m->tables + m->code[ROOT_TABLE] + ((x.exponent & 1) << segment_bits | segment) * terms;
    int64_t total = row[0];
    scalar root = {0, MIN_EXPONENT};
    if (x.mantissa <= 0) return root;
    for (int n = 1; n < terms; n++)
        total = (int64_t)((sum_t)total * offset >> ((offset_bits - 1) & 63)) + row[n];
    total = (total + power_of_two(ROOT_EXTRA_BITS - 1)) >> ROOT_EXTRA_BITS;
    root.mantissa = total >= 2 * one ? one : total;
    root.exponent = -(x.exponent >> 1) - (total < 2 * one);
    return root;
}
