/* The bit-accurate C model of svd2. From ross-svd 0.3.0.
 * 2x2 real, guarded, width 12, input width 12, 1 lane
 *
 * First comes an interpreter for the core's operations, then this core's program and tables, and
 * last the functions that svd2_model.h describes.
 */
#include "svd2_model.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PARTS 1
#define WIDE_SUMS 0

enum {
    MIN_EXPONENT = -256,
    MAX_EXPONENT = 255,
    CROSS_EXTRA_BITS = 3,
    ROOT_EXTRA_BITS = 3,
    CONVERGED = 1,
    OVERFLOWED = 16,
    EARLY_LAST = 32,
    MISSING_LAST = 64,
};

/* The settings that open the code. */
enum {
    WORD,
    WIDTH,
    INPUT_WIDTH,
    IN_BEATS,
    OUT_BEATS,
    CELLS,
    EDGE_COUNT,
    CONSTANTS,
    CONSTANT_TABLE,
    ROOT_SEGMENT_BITS,
    ROOT_TERMS,
    ROOT_TABLE,
    SHIFTED_ROW,
    ANGLE_STEP_BITS,
    LOW_OCTAVE,
    ANGLES,
    LOGARITHMS,
    COSINES,
    SINES,
    SETTINGS,
};

/* The first cells. */
enum {
    ALWAYS_ZERO,
    RESUME,
    FLAGS,
    COLD,
    TRUST_PREVIOUS,
    SENT,
    EDGES,
};

enum {
    COMBINE,
    TOTAL,
    SUM_BY_ELEMENT,
    SUM_BY_ROW,
    STORE,
    LARGEST,
    SEND,
    CROSS,
    RSQRT,
    ROTATION,
    SELECT,
    POWER,
    EXPONENT,
    TEST,
    TEST_COLD,
    COUNT,
    CLEAR,
    FLAG,
    LOAD,
    GO,
};

enum {
    BY_SCALAR,
    BY_ELEMENT,
    BY_ROW,
};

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

/* The vector machine's own units: the MAC array's rounding, the inverter and the rotation unit. */

/* A sum of products back to a word: round to nearest, ties up, then saturate and flag. */
static inline int64_t narrow(machine *m, sum_t sum, int word)
{
    const int64_t limit = power_of_two(word - 1);
    const int64_t rounded = (int64_t)((sum + (limit >> 2)) >> ((word - 2) & 63));
    if ((uint64_t)(rounded + limit) < (uint64_t)(2 * limit)) return rounded;
    m->overflow = 1;
    return rounded < 0 ? -limit : limit - 1;
}

/* A scalar's word at a multiplier. A positive exponent goes to the other operand instead. */
static inline int64_t coefficient(scalar x, int word)
{
    return x.mantissa >> smaller(larger(-x.exponent, 0), word - 1);
}

/* a b + sign c d. Products, alignment and result all round towards -infinity. */
static inline scalar cross(scalar a, scalar b, scalar c, scalar d, int sign, int word)
{
    const int drop = (word - 2 - CROSS_EXTRA_BITS) & 63;
    const int64_t first = a.exponent + b.exponent, second = c.exponent + d.exponent;
    const int64_t exponent = larger(first, second);
    const int64_t x = (int64_t)((sum_t)a.mantissa * b.mantissa >> drop);
    const int64_t y = (int64_t)((sum_t)c.mantissa * d.mantissa >> drop);
    const int64_t sum =
        (x >> smaller(exponent - first, 63)) + sign * (y >> smaller(exponent - second, 63));
    return to_scalar(sum, exponent - (word - 2 + CROSS_EXTRA_BITS), word);
}

/* The e that puts sqrt(x) / 2^e in [1/2, 1); zero for zero. */
static inline int64_t halved_exponent(scalar x) { return x.mantissa ? (x.exponent >> 1) + 1 : 0; }

static int64_t logarithm(const machine *m, scalar x)
{
    const int fine = m->code[ANGLE_STEP_BITS] + 1;
    const int64_t size = x.mantissa < 0 ? ~x.mantissa : x.mantissa;
    const int64_t interval = size >> (m->word - 2 - fine) & (power_of_two(fine) - 1);
    return x.exponent * power_of_two(fine) + m->tables[m->code[LOGARITHMS] + interval];
}

/* The cosine or sine of the angle t with tan 2t = 2 g / d; within 45 degrees unless `wide`. */
static scalar rotation(const machine *m, scalar g, scalar d, int sine, int wide)
{
    const int bits = m->code[ANGLE_STEP_BITS];
    int64_t step = (logarithm(m, g) - logarithm(m, d)) >> 1;
    scalar x = {0, 0};
    step += (1 - m->code[LOW_OCTAVE]) * power_of_two(bits);
    if (step < 0) {
        x.exponent = larger(step >> bits, MIN_EXPONENT);
        step &= power_of_two(bits) - 1;
    }
    step = smaller(step, m->code[ANGLES] - 1);
    if (sine != (wide && d.mantissa < 0)) {
        x.mantissa = g.mantissa ? m->tables[m->code[SINES] + step] : 0;
    } else {
        const int turns = g.mantissa && !x.exponent;
        x.mantissa = turns ? m->tables[m->code[COSINES] + step] : power_of_two(m->word - 2);
        x.exponent = 0;
    }
    if (sine && (g.mantissa < 0) != (d.mantissa < 0 && !wide)) x.mantissa = -x.mantissa;
    return x;
}

/* The vector machine: it runs the method's program, as the core's sequencer does.
 *
 * All variables are in `cells`. An element takes PARTS cells, a scalar two and an index one. An
 * operation is its kind, then the fields that its `case` names.
 */

/* Row i of an operand starts at cell BASE + cells[INDEX] * STRIDE + i * STEP. */
enum { BASE, INDEX, STRIDE, STEP, OPERAND_FIELDS };

/* A term is SIGN times the product of A and B, for each of ROWS rows. CONJUGATE is -1 to
 * conjugate A, and A's rows have WHOLE elements. B is a row, or one weight for the whole row. */
enum { FACTOR, SIGN, CONJUGATE, ROWS, WHOLE, A, B = A + OPERAND_FIELDS };
enum { TERM_FIELDS = B + OPERAND_FIELDS };

static inline int64_t *row_at(const machine *m, const int32_t *x, int i)
{
    return m->cells + (x[BASE] + m->cells[x[INDEX]] * x[STRIDE] + i * x[STEP]);
}

static inline scalar scalar_at(const machine *m, int32_t cell)
{
    const scalar x = {m->cells[cell], m->cells[cell + 1]};
    return x;
}

static inline void set_scalar(machine *m, int32_t cell, scalar x)
{
    m->overflow |= x.exponent > MAX_EXPONENT;
    m->cells[cell] = x.mantissa;
    m->cells[cell + 1] = smaller(x.exponent, MAX_EXPONENT);
}

/* The left shift in front of the multiplier. It wraps, and flags that it did. */
static const int64_t *shifted(machine *m, const int64_t *row, int length, int64_t bits)
{
    int64_t *copy = m->cells + m->code[SHIFTED_ROW];
    for (int n = 0; n < length * PARTS; n++) {
        copy[n] = wrap((uint64_t)row[n] << bits, m->word);
        m->overflow |= copy[n] >> bits != row[n];
    }
    return copy;
}

/* Add the products of a term's row i to the sums, element by element; or begin with them. */
static inline void add_products(machine *m, const int32_t *term, int i, int length, int begin)
{
    const int64_t *a = row_at(m, term + A, i), sign = term[SIGN], conjugate = term[CONJUGATE];
    sum_t *sums = m->sums;
    int64_t real, imag = 0;
    if (term[FACTOR] == BY_ROW) {
        const int64_t *b = row_at(m, term + B, i);
        for (int n = 0; n < length * PARTS; n += PARTS) {
            sums[n] = (begin ? 0 : sums[n]) + (sum_t)(sign * a[n]) * b[n];
            if (PARTS == 1) continue;
            sums[n] -= (sum_t)(sign * conjugate * a[n + 1]) * b[n + 1];
            sums[n + 1] = (begin ? 0 : sums[n + 1]) + (sum_t)(sign * a[n]) * b[n + 1] +
                          (sum_t)(sign * conjugate * a[n + 1]) * b[n];
        }
        return;
    }
    if (term[FACTOR] == BY_ELEMENT) {
        const int64_t *weight = row_at(m, term + B, i);
        real = sign * weight[0];
        if (PARTS == 2) imag = sign * weight[1];
    } else {
        /* B is the cells of the real and the imaginary part. The real part sets the shift. */
        const scalar weight = scalar_at(m, term[B]);
        real = sign * coefficient(weight, m->word);
        if (PARTS == 2) imag = sign * coefficient(scalar_at(m, term[B + 1]), m->word);
        if (weight.exponent > 0) a = shifted(m, a, term[WHOLE], smaller(weight.exponent, m->word));
    }
    for (int n = 0; n < length * PARTS; n += PARTS) {
        const int64_t x = a[n], y = PARTS == 2 ? conjugate * a[n + 1] : 0;
        sums[n] = (begin ? 0 : sums[n]) + (sum_t)x * real - (sum_t)y * imag;
        if (PARTS == 2) sums[n + 1] = (begin ? 0 : sums[n + 1]) + (sum_t)x * imag + (sum_t)y * real;
    }
}

/* One part of the sum of the products of a term's row i. */
static inline sum_t sum_products(machine *m, const int32_t *term, int i, int length, int part)
{
    sum_t straight = 0, turned = 0;
    if (term[FACTOR] == BY_ROW) {
        const int64_t *a = row_at(m, term + A, i), *b = row_at(m, term + B, i);
        for (int n = 0; n < length * PARTS; n += PARTS) {
            straight += (sum_t)a[n] * b[n + part];
            if (PARTS == 2) turned += (sum_t)a[n + 1] * b[n + 1 - part];
        }
        straight += (term[CONJUGATE] > 0) == part ? turned : -turned;
        return term[SIGN] > 0 ? straight : -straight;
    }
    add_products(m, term, i, length, 1);
    for (int n = 0; n < length; n++) straight += m->sums[n * PARTS + part];
    return straight;
}

static inline void narrow_sums(machine *m, int64_t *out, int count)
{
    const sum_t *sums = m->sums;
    const int word = m->word;
    for (int n = 0; n < count * PARTS; n++) out[n] = narrow(m, sums[n], word);
}

/* Each of `rows` rows of `out` is the sum of the terms, rounded once. */
static void combine(machine *m, int rows, int length, const int32_t *out, int terms)
{
    for (int row = 0; row < rows; row++) {
        const int32_t *term = out + OPERAND_FIELDS;
        add_products(m, term, row, length, 1);
        for (int t = 0; t < terms; t++, term += TERM_FIELDS)
            for (int i = !t; i < term[ROWS]; i++) add_products(m, term, row + i, length, 0);
        narrow_sums(m, row_at(m, out, row), length);
    }
}

static int64_t first_largest(const sum_t *sums, int count)
{
    int best = 0;
    for (int n = 1; n < count; n++)
        if (sums[n * PARTS] > sums[best * PARTS]) best = n;
    return best;
}

/* The codes fill the words from the top bit. */
static void load(machine *m, const int64_t *in, const int32_t *op)
{
    const int bits = m->code[INPUT_WIDTH];
    const int64_t scale = power_of_two(m->word - bits);
    int64_t *out = m->cells + op[1];
    for (int i = 0; i < op[2]; i++)
        for (int n = 0; n < op[3]; n++)
            for (int part = 0; part < PARTS; part++) {
                const int64_t code = in[(op[5] + i * op[6] + n * op[7]) * PARTS + part];
                *out++ = part < op[4] ? wrap((uint64_t)code, bits) * scale : 0;
            }
}

/* Go on with a frame until it is done (1), or `fuel` has run out (0). */
static int advance(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    int64_t *const cells = m->cells;
    const int32_t *op = m->code + larger(cells[RESUME], SETTINGS);
    const int word = m->word;
    int branch = 0;
    for (;;) {
        switch (op[0]) {
        case COMBINE: /* rows, length, number of terms, out, terms */
            combine(m, op[1], op[2], op + 4, op[3]);
            op += 4 + OPERAND_FIELDS + op[3] * TERM_FIELDS;
            break;
        case TOTAL: { /* out, part, length, number of terms, terms */
            const int32_t *term = op + 5;
            sum_t total = 0;
            for (int t = 0; t < op[4]; t++, term += TERM_FIELDS)
                for (int i = 0; i < term[ROWS]; i++)
                    total += sum_products(m, term, i, op[3], op[2]);
            set_scalar(m, op[1], sum_to_scalar(total, -2 * (word - 2), word));
            op = term;
            break;
        }
        case SUM_BY_ELEMENT: /* length, term; the next operation takes the sums */
            add_products(m, op + 2, 0, op[1], 1);
            op += 2 + TERM_FIELDS;
            break;
        case SUM_BY_ROW: /* the same */
            for (int i = 0; i < op[2 + ROWS]; i++) {
                const sum_t real = sum_products(m, op + 2, i, op[1], 0);
                if (PARTS == 2) m->sums[2 * i + 1] = sum_products(m, op + 2, i, op[1], 1);
                m->sums[i * PARTS] = real;
            }
            op += 2 + TERM_FIELDS;
            break;
        case STORE: /* number of sums, out */
            narrow_sums(m, row_at(m, op + 2, 0), op[1]);
            op += 2 + OPERAND_FIELDS;
            break;
        case LARGEST: /* number of sums, index */
            cells[op[2]] = first_largest(m->sums, op[1]);
            op += 3;
            break;
        case SEND: /* number of sums */
            if (cells[SENT] + op[1] <= m->code[OUT_BEATS])
                narrow_sums(m, out + cells[SENT] * PARTS, op[1]);
            cells[SENT] += op[1];
            op += 2;
            break;
        case CROSS: /* out, sign, a, b, c, d */
            set_scalar(m, op[1], cross(scalar_at(m, op[3]), scalar_at(m, op[4]),
                                       scalar_at(m, op[5]), scalar_at(m, op[6]), op[2], word));
            op += 7;
            break;
        case RSQRT: /* out, x */
            set_scalar(m, op[1], inverse_root(m, scalar_at(m, op[2])));
            op += 3;
            break;
        case ROTATION: /* out, sine, wide, g, d */
            set_scalar(m, op[1],
                       rotation(m, scalar_at(m, op[4]), scalar_at(m, op[5]), op[2], op[3]));
            op += 6;
            break;
        case SELECT: /* out, test, if negative, otherwise */
            set_scalar(m, op[1], scalar_at(m, op[cells[op[2]] < 0 ? 3 : 4]));
            op += 5;
            break;
        case POWER:
        case EXPONENT: { /* out, x */
            const int64_t e = halved_exponent(scalar_at(m, op[2]));
            const scalar power = {power_of_two(word - 2), -e}, exponent = {e, 0};
            set_scalar(m, op[1], op[0] == POWER ? power : exponent);
            op += 3;
            break;
        }
        case TEST: /* two scalars */
            branch = cells[op[1]] < 0 || cells[op[2]] < 0;
            op += 3;
            break;
        case TEST_COLD:
            branch = (int)cells[COLD];
            op += 1;
            break;
        case COUNT: /* index, step, limit */
            branch = (cells[op[1]] += op[2]) < op[3];
            op += 4;
            break;
        case CLEAR: /* index */
            cells[op[1]] = 0;
            op += 2;
            break;
        case FLAG: /* status bit, scalar */
            cells[FLAGS] |= cells[op[2]] < 0 ? op[1] : 0;
            op += 3;
            break;
        case LOAD: /* out, rows, length, parts, first beat, beats from row to row and in a row */
            load(m, in, op);
            op += 8;
            break;
        default: /* GO: the block's work, then (edge, place) without and with the branch */
            *fuel -= op[1];
            cells[EDGES + op[2 + 2 * branch]]++;
            op = m->code + op[3 + 2 * branch];
            if (op == m->code + SETTINGS) return 1;
            cells[RESUME] = op - m->code;
            if (*fuel < 0) return 0;
        }
    }
}

/* The start and the end of a frame, which all methods share. */

static void reset(machine *m)
{
    const int64_t *constant = m->tables + m->code[CONSTANT_TABLE];
    memset(m->cells, 0, sizeof *m->cells * (size_t)m->code[CELLS]);
    for (int n = 0; n < m->code[CONSTANTS]; n++, constant += 2) m->cells[constant[0]] = constant[1];
}

/* `faults` is EARLY_LAST, MISSING_LAST or zero. A bad frame starts cold, and so does the next. */
static void begin_frame(machine *m, int faults, int cold)
{
    int64_t *cells = m->cells;
    cells[FLAGS] = faults;
    cells[COLD] = cold || faults || !cells[TRUST_PREVIOUS];
    cells[TRUST_PREVIOUS] = !faults;
    cells[SENT] = 0;
    memset(cells + EDGES, 0, sizeof *cells * (size_t)m->code[EDGE_COUNT]);
}

/* Work on the frame that has begun. Once it is done (1), `out` holds the result's words. */
static int continue_frame(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    const int done = advance(m, in, out, fuel);
    m->cells[FLAGS] |= m->overflow ? OVERFLOWED : 0;
    m->overflow = 0;
    if (!done) return 0;
    m->cells[RESUME] = 0;
    for (int n = 0; n < m->code[OUT_BEATS] * PARTS; n++)
        out[n] = n < PARTS ? 0 : wrap((uint64_t)out[n], m->code[WIDTH]);
    out[0] = m->cells[FLAGS] ? m->cells[FLAGS] : (int64_t)CONVERGED;
    return 1;
}

static const int32_t core_code[] = {
    12,                         // WORD
    12,                         // WIDTH
    12,                         // INPUT_WIDTH
    4,                          // IN_BEATS
    17,                         // OUT_BEATS
    597,                        // CELLS
    46,                         // EDGE_COUNT
    30,                         // CONSTANTS
    480,                        // CONSTANT_TABLE
    5,                          // ROOT_SEGMENT_BITS
    2,                          // ROOT_TERMS
    0,                          // ROOT_TABLE
    595,                        // SHIFTED_ROW
    4,                          // ANGLE_STEP_BITS
    -4,                         // LOW_OCTAVE
    160,                        // ANGLES
    128,                        // LOGARITHMS
    160,                        // COSINES
    320,                        // SINES

    // --- load
    LOAD, 59, 2, 2, 1, 0, 2, 1, // load N
    GO, 16, 0, 33, 0, 33,       // go to scale

    // --- scale
    TOTAL, 63, 0, 2, 1, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 0, 0, 2, // |A|^2 = sum(N[:2]* N[:2])
    POWER, 65, 63,              // power = 2 ** -halved_exponent(|A|^2)
    // N[:2] = N[:2] power
    COMBINE, 2, 2, 1, 59, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 59, 0, 0, 2, 65, 67, 0, 0,
    // M[:2] = N[:2] 1
    COMBINE, 2, 2, 1, 69, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 59, 0, 0, 2, 73, 67, 0, 0,
    CROSS, 75, 1, 65, 65, 67, 67, // power^2 = power power + 0 0
    CROSS, 77, 1, 63, 79, 67, 67, // limit = |A|^2 0.0009766 + 0 0
    CROSS, 81, 1, 77, 75, 67, 67, // limit = limit power^2 + 0 0
    EXPONENT, 83, 63,           // exponent = halved_exponent(|A|^2) LSBs
    CROSS, 85, 1, 83, 73, 87, 73, // exponent = exponent 1 + 0.009766 1
    // sigma[:1] = e[0] 0
    COMBINE, 1, 2, 1, 89, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // residuals[:1] = e[0] 0
    COMBINE, 1, 2, 1, 91, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // steps[:1] = e[0] 0
    COMBINE, 1, 2, 1, 93, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    SELECT, 95, 67, 67, 67,     // rank = 0 if 0 < 0 else 0
    CROSS, 97, 1, 63, 99, 67, 67, // residual budget = |A|^2 0.008789 + 0 0
    CROSS, 101, 1, 97, 75, 67, 67, // residual budget = residual budget power^2 + 0 0
    SELECT, 103, 105, 105, 105, // basis budget = 0.000434 if 0.000434 < 0 else 0.000434
    SELECT, 107, 109, 109, 109, // previous gamma = 2 if 2 < 0 else 2
    SELECT, 111, 67, 67, 67,    // is unsorted = 0 if 0 < 0 else 0
    // found[:2] = e[0] 0
    COMBINE, 2, 2, 1, 113, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    CROSS, 117, 1, 63, 79, 67, 67, // limit = |A|^2 0.0009766 + 0 0
    CROSS, 119, 1, 117, 75, 67, 67, // limit = limit power^2 + 0 0
    SELECT, 121, 67, 67, 67,    // has stalled = 0 if 0 < 0 else 0
    CLEAR, 123,                 // j = 0
    GO, 214, 1, 272, 1, 272,    // go to pass

    // --- pass
    TOTAL, 124, 0, 2, 1, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 0, 0, 2, // |N|^2 = sum(N[:2]* N[:2])
    // largest row = argmax sum(N[:2]* N[:2])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 0, 0, 2, LARGEST, 2, 126,
    RSQRT, 127, 124,            // 1/sqrt(|N|^2) = 1 / sqrt(|N|^2)
    // N[:2] = N[:2] 1/sqrt(|N|^2)
    COMBINE, 2, 2, 1, 59, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 59, 0, 0, 2, 127, 67, 0, 0,
    CROSS, 129, -1, 119, 73, 124, 73, // is within rank = limit 1 - |N|^2 1
    SELECT, 131, 129, 67, 133,  // is past the rank = 0 if is within rank < 0 else -1
    CROSS, 135, 1, 119, 127, 67, 67, // limit = limit 1/sqrt(|N|^2) + 0 0
    CROSS, 119, 1, 135, 127, 67, 67, // limit = limit 1/sqrt(|N|^2) + 0 0
    SELECT, 137, 67, 67, 67,    // steps = 0 if 0 < 0 else 0
    TEST, 131, 131,             // branch if is past the rank < 0
    GO, 100, 3, 372, 2, 3873,   // go to past the rank or last pass?

    // --- last pass?
    COUNT, 123, 0, 1,           // j += 0; branch if j < 1
    GO, 16, 5, 382, 4, 430,     // go to start or last pass

    // --- last pass
    // |N[largest row]|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 139, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 59, 126, 2, 0, 59, 126, 2, 0,
    RSQRT, 141, 139,            // 1/sqrt(|N[largest row]|^2) = 1 / sqrt(|N[largest row]|^2)
    // found[j] = N[largest row] 1/sqrt(|N[largest row]|^2)
    COMBINE, 1, 2, 1, 113, 123, 2, 0, BY_SCALAR, 1, 1, 1, 2, 59, 126, 2, 0, 141, 67, 0, 0,
    GO, 36, 6, 2861, 6, 2861,   // go to full rank

    // --- start
    TEST, 121, 121,             // branch if has stalled < 0
    GO, 16, 8, 439, 7, 1824,    // go to filter or dominant?

    // --- dominant?
    // vM = sum(N[:2]* N[largest row])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 126, 2, 0, STORE, 2, 143, 0, 0, 0,
    TOTAL, 145, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 143, 0, 0, 0, 143, 0, 0, 0, // nu^2 = sum(vM* vM)
    // |row|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 147, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 59, 126, 2, 0, 59, 126, 2, 0,
    CROSS, 121, -1, 145, 73, 147, 149, // has stalled = nu^2 1 - |row|^2 0.6667
    TEST, 121, 121,             // branch if has stalled < 0
    GO, 56, 10, 512, 9, 1824,   // go to filter or Step 0

    // --- Step 0
    // |N[largest row]|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 151, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 59, 126, 2, 0, 59, 126, 2, 0,
    RSQRT, 153, 151,            // 1/sqrt(|N[largest row]|^2) = 1 / sqrt(|N[largest row]|^2)
    // v = N[largest row] 1/sqrt(|N[largest row]|^2)
    COMBINE, 1, 2, 1, 155, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 59, 126, 2, 0, 153, 67, 0, 0,
    // column squares = N[:2]* N[:2]
    COMBINE, 1, 2, 1, 157, 0, 0, 0, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 0, 0, 2,
    // largest column = argmax each(column squares 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, 1, 1, 2, 157, 0, 0, 0, 73, 67, 0, 0, LARGEST, 2, 159,
    // e = e[largest column] 1
    COMBINE, 1, 2, 1, 160, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 56, 159, -1, 0, 73, 67, 0, 0,
    // column = sum(N[:2]* e)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 160, 0, 0, 0, STORE, 2, 162, 0, 0, 0,
    // |column|^2 = sum(column* column)
    TOTAL, 164, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 162, 0, 0, 0, 162, 0, 0, 0,
    RSQRT, 166, 164,            // 1/sqrt(|column|^2) = 1 / sqrt(|column|^2)
    // u = column 1/sqrt(|column|^2)
    COMBINE, 1, 2, 1, 168, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 162, 0, 0, 0, 166, 67, 0, 0,
    SELECT, 170, 133, 133, 133, // is first = -1 if -1 < 0 else -1
    SELECT, 172, 67, 67, 67,    // tau' = 0 if 0 < 0 else 0
    GO, 124, 11, 693, 11, 693,  // go to Steps 1-6

    // --- Steps 1-6
    // vM = sum(N[:2]* v)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 155, 0, 0, 0, STORE, 2, 174, 0, 0, 0,
    // uM = N[:2] u[:]
    COMBINE, 1, 2, 1, 176, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 168, 0, 0, 1,
    TOTAL, 178, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 168, 0, 0, 0, 174, 0, 0, 0, // gamma = sum(u* vM)
    SELECT, 180, 178, 133, 73,  // sign(gamma) = -1 if gamma < 0 else 1
    CROSS, 182, 1, 178, 180, 67, 67, // |gamma| = gamma sign(gamma) + 0 0
    // u = u sign(gamma)
    COMBINE, 1, 2, 1, 168, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 168, 0, 0, 0, 180, 67, 0, 0,
    // uM = uM sign(gamma)
    COMBINE, 1, 2, 1, 176, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 176, 0, 0, 0, 180, 67, 0, 0,
    // r = vM 1 - u |gamma|
    COMBINE, 1, 2, 2, 184, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 174, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 168, 0, 0, 0, 182, 67, 0, 0,
    // s = uM 1 - v |gamma|
    COMBINE, 1, 2, 2, 186, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 176, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 155, 0, 0, 0, 182, 67, 0, 0,
    TOTAL, 188, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 184, 0, 0, 0, 184, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 190, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 186, 0, 0, 0, 186, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 192, 1, 188, 73, 190, 73, // tau = r.r 1 + s.s 1
    CROSS, 194, 1, 182, 182, 67, 67, // gamma^2 = |gamma| |gamma| + 0 0
    SELECT, 196, 170, 194, 172, // tau to beat = gamma^2 if is first < 0 else tau'
    CROSS, 198, -1, 196, 200, 192, 73, // test 2 = tau to beat 0.0625 - tau 1
    CROSS, 202, -1, 192, 73, 119, 73, // test 1 = tau 1 - limit 1
    SELECT, 121, 202, 67, 198,  // has stalled = 0 if test 1 < 0 else test 2
    TEST, 121, 121,             // branch if has stalled < 0
    GO, 178, 13, 958, 12, 1824, // go to filter or Step 5

    // --- Step 5
    COMBINE, 1, 2, 1, 204, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 168, 0, 0, 0, 73, 67, 0, 0, // u = u 1
    CROSS, 206, -1, 208, 73, 137, 73, // steps left = 0.1396 1 - steps 1
    TEST, 202, 206,             // branch if test 1 < 0 or steps left < 0
    GO, 34, 15, 995, 14, 2068,  // go to conjugate steps or Steps 7-18

    // --- Steps 7-18
    RSQRT, 210, 192,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 212, 1, 188, 210, 67, 67, // t1 = r.r 1/sqrt(tau) + 0 0
    CROSS, 214, 1, 190, 210, 67, 67, // t2 = s.s 1/sqrt(tau) + 0 0
    // r = r 1/sqrt(tau)
    COMBINE, 1, 2, 1, 216, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 184, 0, 0, 0, 210, 67, 0, 0,
    // s = s 1/sqrt(tau)
    COMBINE, 1, 2, 1, 218, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 186, 0, 0, 0, 210, 67, 0, 0,
    // w1u = r |gamma| - u t1
    COMBINE, 1, 2, 2, 220, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 216, 0, 0, 0, 182, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 168, 0, 0, 0, 212, 67, 0, 0,
    // w1v = - N[:2] r[:]
    COMBINE, 1, 2, 1, 222, 0, 0, 0, BY_ELEMENT, -1, 1, 2, 2, 59, 0, 0, 2, 216, 0, 0, 1,
    // w2u = sum(- N[:2]* s)
    SUM_BY_ROW, 2, BY_ROW, -1, -1, 2, 2, 59, 0, 0, 2, 218, 0, 0, 0, STORE, 2, 224, 0, 0, 0,
    // w2v = s |gamma| - v t2
    COMBINE, 1, 2, 2, 226, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 218, 0, 0, 0, 182, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 155, 0, 0, 0, 214, 67, 0, 0,
    TOTAL, 228, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 220, 0, 0, 0, 220, 0, 0, 0, // w11 = sum(w1u* w1u)
    TOTAL, 230, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 222, 0, 0, 0, 222, 0, 0, 0, // w11 = sum(w1v* w1v)
    CROSS, 232, 1, 228, 73, 230, 73, // w11 = w11 1 + w11 1
    TOTAL, 234, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 220, 0, 0, 0, 224, 0, 0, 0, // w12 = sum(w1u* w2u)
    TOTAL, 236, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 222, 0, 0, 0, 226, 0, 0, 0, // w12 = sum(w1v* w2v)
    CROSS, 238, 1, 234, 73, 236, 73, // w12 = w12 1 + w12 1
    TOTAL, 240, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 224, 0, 0, 0, 224, 0, 0, 0, // w22 = sum(w2u* w2u)
    TOTAL, 242, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 226, 0, 0, 0, 226, 0, 0, 0, // w22 = sum(w2v* w2v)
    CROSS, 244, 1, 240, 73, 242, 73, // w22 = w22 1 + w22 1
    CROSS, 246, -1, 232, 244, 238, 238, // det = w11 w22 - w12 w12
    CROSS, 248, 1, 232, 73, 238, 73, // w1.w = w11 1 + w12 1
    CROSS, 250, 1, 244, 73, 238, 73, // w2.w = w22 1 + w12 1
    CROSS, 252, 1, 248, 73, 250, 73, // w.w = w1.w 1 + w2.w 1
    CROSS, 254, 1, 244, 256, 258, 73, // least = w22 0.01562 + 0.0001221 1
    CROSS, 260, -1, 246, 73, 254, 252, // test 3 = det 1 - least w.w
    RSQRT, 262, 246,            // 1/sqrt(det) = 1 / sqrt(det)
    CROSS, 264, 1, 262, 262, 67, 67, // 1/det = 1/sqrt(det) 1/sqrt(det) + 0 0
    SELECT, 266, 260, 67, 264,  // 1/det = 0 if test 3 < 0 else 1/det
    CROSS, 268, -1, 214, 248, 212, 250, // numerator = t2 w1.w - t1 w2.w
    RSQRT, 270, 252,            // 1/sqrt(w.w) = 1 / sqrt(w.w)
    CROSS, 272, 1, 270, 270, 67, 67, // 1/w.w = 1/sqrt(w.w) 1/sqrt(w.w) + 0 0
    CROSS, 274, 1, 212, 73, 214, 73, // t1 + t2 = t1 1 + t2 1
    CROSS, 276, 1, 274, 272, 67, 67, // along = t1 + t2 1/w.w + 0 0
    CROSS, 278, 1, 268, 266, 67, 67, // across = numerator 1/det + 0 0
    CROSS, 280, 1, 250, 272, 67, 67, // share = w2.w 1/w.w + 0 0
    CROSS, 282, 1, 268, 272, 67, 67, // rest = numerator 1/w.w + 0 0
    CROSS, 284, 1, 276, 274, 278, 282, // |pq|^2 = along t1 + t2 + across rest
    CROSS, 286, 1, 284, 73, 284, 73, // 2 |pq|^2 = |pq|^2 1 + |pq|^2 1
    CROSS, 288, -1, 73, 73, 286, 73, // is too long = 1 1 - 2 |pq|^2 1
    RSQRT, 290, 286,            // 1/sqrt(2 |pq|^2) = 1 / sqrt(2 |pq|^2)
    SELECT, 292, 288, 290, 73,  // test 4 = 1/sqrt(2 |pq|^2) if is too long < 0 else 1
    CROSS, 294, 1, 276, 292, 67, 67, // along = along test 4 + 0 0
    CROSS, 296, 1, 278, 292, 67, 67, // across = across test 4 + 0 0
    // w = w1u 1 + w2u 1
    COMBINE, 1, 2, 2, 298, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 220, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 224, 0, 0, 0, 73, 67, 0, 0,
    // w2 - share w = w2u 1 - w share
    COMBINE, 1, 2, 2, 300, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 224, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 298, 0, 0, 0, 280, 67, 0, 0,
    // p = w along + w2 - share w across
    COMBINE, 1, 2, 2, 302, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 298, 0, 0, 0, 294, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 300, 0, 0, 0, 296, 67, 0, 0,
    // w = w1v 1 + w2v 1
    COMBINE, 1, 2, 2, 304, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 222, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 226, 0, 0, 0, 73, 67, 0, 0,
    // w2 - share w = w2v 1 - w share
    COMBINE, 1, 2, 2, 306, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 226, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 304, 0, 0, 0, 280, 67, 0, 0,
    // q = w along + w2 - share w across
    COMBINE, 1, 2, 2, 308, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 304, 0, 0, 0, 294, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 306, 0, 0, 0, 296, 67, 0, 0,
    // u + p = u 1 + p 1
    COMBINE, 1, 2, 2, 310, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 168, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 302, 0, 0, 0, 73, 67, 0, 0,
    // |u + p|^2 = sum(u + p* u + p)
    TOTAL, 312, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 310, 0, 0, 0, 310, 0, 0, 0,
    RSQRT, 314, 312,            // 1/sqrt(|u + p|^2) = 1 / sqrt(|u + p|^2)
    // u = u + p 1/sqrt(|u + p|^2)
    COMBINE, 1, 2, 1, 168, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 310, 0, 0, 0, 314, 67, 0, 0,
    // v + q = v 1 + q 1
    COMBINE, 1, 2, 2, 316, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 155, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 308, 0, 0, 0, 73, 67, 0, 0,
    // |v + q|^2 = sum(v + q* v + q)
    TOTAL, 318, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 316, 0, 0, 0, 316, 0, 0, 0,
    RSQRT, 320, 318,            // 1/sqrt(|v + q|^2) = 1 / sqrt(|v + q|^2)
    // v = v + q 1/sqrt(|v + q|^2)
    COMBINE, 1, 2, 1, 155, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 316, 0, 0, 0, 320, 67, 0, 0,
    SELECT, 172, 192, 192, 192, // tau' = tau if tau < 0 else tau
    SELECT, 170, 67, 67, 67,    // is first = 0 if 0 < 0 else 0
    CROSS, 137, 1, 137, 73, 79, 73, // steps = steps 1 + 0.0009766 1
    GO, 552, 16, 693, 16, 693,  // go to Steps 1-6

    // --- filter
    CROSS, 137, 1, 137, 73, 322, 73, // steps = steps 1 + 0.001953 1
    // b.b = sum(N[largest row]* N[largest row])
    TOTAL, 324, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 59, 126, 2, 0, 59, 126, 2, 0,
    RSQRT, 326, 324,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    // w = sum(N[:2]* N[largest row])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 126, 2, 0, STORE, 2, 328, 0, 0, 0,
    // w = w 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 330, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 328, 0, 0, 0, 326, 67, 0, 0,
    // b = N[:2] w[:]
    COMBINE, 1, 2, 1, 332, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 330, 0, 0, 1,
    TOTAL, 334, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 332, 0, 0, 0, 332, 0, 0, 0, // b.b = sum(b* b)
    RSQRT, 336, 334,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 332, 0, 0, 0, STORE, 2, 338, 0, 0, 0,
    // w = w 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 340, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 338, 0, 0, 0, 336, 67, 0, 0,
    // b = N[:2] w[:]
    COMBINE, 1, 2, 1, 342, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 340, 0, 0, 1,
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 342, 0, 0, 0, STORE, 2, 344, 0, 0, 0,
    TOTAL, 346, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 344, 0, 0, 0, 344, 0, 0, 0, // |w|^2 = sum(w* w)
    RSQRT, 348, 346,            // 1/sqrt(|w|^2) = 1 / sqrt(|w|^2)
    // u = w 1/sqrt(|w|^2)
    COMBINE, 1, 2, 1, 204, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 344, 0, 0, 0, 348, 67, 0, 0,
    GO, 160, 17, 2068, 17, 2068, // go to conjugate steps

    // --- conjugate steps
    CROSS, 350, 1, 119, 352, 67, 67, // end = limit 0.5 + 0 0
    // b = N[:2] u[:]
    COMBINE, 1, 2, 1, 354, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 204, 0, 0, 1,
    // p[:1] = e[0] 0
    COMBINE, 1, 2, 1, 356, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // s'[:1] = e[0] 0
    COMBINE, 1, 2, 1, 358, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    SELECT, 360, 73, 73, 73,    // carry = 1 if 1 < 0 else 1
    GO, 56, 18, 2149, 18, 2149, // go to residual

    // --- residual
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 354, 0, 0, 0, STORE, 2, 362, 0, 0, 0,
    TOTAL, 364, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 354, 0, 0, 0, 354, 0, 0, 0, // b.b = sum(b* b)
    TOTAL, 366, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 204, 0, 0, 0, 204, 0, 0, 0, // u.u = sum(u* u)
    // s = w u.u - u b.b
    COMBINE, 1, 2, 2, 368, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 362, 0, 0, 0, 366, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 204, 0, 0, 0, 364, 67, 0, 0,
    // s.(s - s') = sum(s* s - s'* s)
    TOTAL, 370, 0, 2, 2, BY_ROW, 1, -1, 1, 2, 368, 0, 0, 0, 368, 0, 0, 0, BY_ROW, -1, -1, 1, 2, 358,
    0, 0, 0, 368, 0, 0, 0,
    TOTAL, 372, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 368, 0, 0, 0, 368, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 374, -1, 372, 73, 350, 364, // has settled = s.s 1 - end b.b
    RSQRT, 376, 364,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    SELECT, 378, 370, 67, 370,  // change = 0 if s.(s - s') < 0 else s.(s - s')
    CROSS, 380, 1, 360, 360, 67, 67, // carry^2 = carry carry + 0 0
    CROSS, 382, 1, 372, 380, 378, 378, // size = s.s carry^2 + change change
    POWER, 384, 382,            // power = 2 ** -halved_exponent(size)
    CROSS, 386, 1, 360, 384, 67, 67, // weight = carry power + 0 0
    CROSS, 388, 1, 378, 384, 67, 67, // weight = change power + 0 0
    // d = s weight + p weight
    COMBINE, 1, 2, 2, 390, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 368, 0, 0, 0, 386, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 356, 0, 0, 0, 388, 67, 0, 0,
    CROSS, 392, -1, 208, 73, 137, 73, // steps left = 0.1396 1 - steps 1
    TEST, 374, 392,             // branch if has settled < 0 or steps left < 0
    GO, 166, 20, 2385, 19, 2733, // go to deflate or rotate

    // --- rotate
    // c = N[:2] d[:]
    COMBINE, 1, 2, 1, 394, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 390, 0, 0, 1,
    TOTAL, 396, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 390, 0, 0, 0, 390, 0, 0, 0, // d.d = sum(d* d)
    TOTAL, 398, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 394, 0, 0, 0, 394, 0, 0, 0, // c.c = sum(c* c)
    RSQRT, 400, 396,            // 1/sqrt(d.d) = 1 / sqrt(d.d)
    TOTAL, 402, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 390, 0, 0, 0, 368, 0, 0, 0, // d.s = sum(d* s)
    CROSS, 404, 1, 402, 396, 67, 67, // d.s d.d = d.s d.d + 0 0
    CROSS, 406, 1, 404, 400, 67, 67, // slope = d.s d.d 1/sqrt(d.d) + 0 0
    CROSS, 408, -1, 364, 396, 398, 366, // gap = b.b d.d - c.c u.u
    ROTATION, 410, 0, 1, 406, 408, // cos = cos(atan2(2 slope, gap) / 2)
    ROTATION, 412, 1, 1, 406, 408, // sin = sin(atan2(2 slope, gap) / 2)
    RSQRT, 414, 366,            // 1/sqrt(u.u) = 1 / sqrt(u.u)
    // x = u 1/sqrt(u.u)
    COMBINE, 1, 2, 1, 416, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 204, 0, 0, 0, 414, 67, 0, 0,
    // q = d 1/sqrt(d.d)
    COMBINE, 1, 2, 1, 418, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 390, 0, 0, 0, 400, 67, 0, 0,
    // xN = N[:2] x[:]
    COMBINE, 1, 2, 1, 420, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 59, 0, 0, 2, 416, 0, 0, 1,
    // qN = c 1/sqrt(d.d)
    COMBINE, 1, 2, 1, 422, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 394, 0, 0, 0, 400, 67, 0, 0,
    // b = xN cos + qN sin
    COMBINE, 1, 2, 2, 354, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 420, 0, 0, 0, 410, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 422, 0, 0, 0, 412, 67, 0, 0,
    // u = x cos + q sin
    COMBINE, 1, 2, 2, 204, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 416, 0, 0, 0, 410, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 418, 0, 0, 0, 412, 67, 0, 0,
    // p = q cos - x sin
    COMBINE, 1, 2, 2, 356, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 418, 0, 0, 0, 410, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 416, 0, 0, 0, 412, 67, 0, 0,
    COMBINE, 1, 2, 1, 358, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 368, 0, 0, 0, 73, 67, 0, 0, // s' = s 1
    CROSS, 424, 1, 386, 372, 67, 67, // weight s.s = weight s.s + 0 0
    CROSS, 360, 1, 424, 400, 67, 67, // carry = weight s.s 1/sqrt(d.d) + 0 0
    CROSS, 137, 1, 137, 73, 79, 73, // steps = steps 1 + 0.0009766 1
    GO, 218, 21, 2149, 21, 2149, // go to residual

    // --- deflate
    // found[j] = b 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 113, 123, 2, 0, BY_SCALAR, 1, 1, 1, 2, 354, 0, 0, 0, 376, 67, 0, 0,
    // N v* = w* 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 426, 0, 0, 0, BY_SCALAR, 1, -1, 1, 2, 362, 0, 0, 0, 376, 67, 0, 0,
    // N[:2] = N[:2] 1 - found[j] N v*[:]
    COMBINE, 2, 2, 2, 59, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 59, 0, 0, 2, 73, 67, 0, 0, BY_ELEMENT, -1,
    1, 1, 2, 113, 123, 2, 0, 426, 0, 0, 1,
    // steps = steps 1 + e[j] steps
    COMBINE, 1, 2, 2, 93, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 93, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 56, 123, -1, 0, 137, 67, 0, 0,
    SELECT, 428, 374, 67, 133,  // is capped = 0 if has settled < 0 else -1
    FLAG, 2, 428,               // flag CAPPED if is capped < 0
    COUNT, 123, 1, 2,           // j += 1; branch if j < 2
    GO, 80, 22, 272, 22, 272,   // go to pass

    // --- full rank
    // U[:2] = e[0] 0
    COMBINE, 2, 2, 1, 430, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // N[:2] = e[0] 0
    COMBINE, 2, 2, 1, 59, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    CLEAR, 434,                 // j = 0
    GO, 40, 23, 2911, 23, 2911, // go to finish

    // --- finish
    // overlap = sum(N[:2]* found[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 113, 434, 2, 0, STORE, 2, 435, 0, 0, 0,
    // x = found[j] 1 - N[:2] overlap[:]
    COMBINE, 1, 2, 2, 437, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 113, 434, 2, 0, 73, 67, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 59, 0, 0, 2, 435, 0, 0, 1,
    TOTAL, 439, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 437, 0, 0, 0, 437, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 441, 439,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // N[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 59, 434, 2, 0, BY_SCALAR, 1, 1, 1, 2, 437, 0, 0, 0, 441, 67, 0, 0,
    // vM = sum(M[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 69, 0, 0, 2, 59, 434, 2, 0, STORE, 2, 443, 0, 0, 0,
    TOTAL, 445, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 443, 0, 0, 0, 443, 0, 0, 0, // |vM|^2 = sum(vM* vM)
    RSQRT, 447, 445,            // 1/sqrt(|vM|^2) = 1 / sqrt(|vM|^2)
    // x = vM 1/sqrt(|vM|^2)
    COMBINE, 1, 2, 1, 449, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 443, 0, 0, 0, 447, 67, 0, 0,
    // overlap = sum(U[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 430, 0, 0, 2, 449, 0, 0, 0, STORE, 2, 451, 0, 0, 0,
    // x = x 1 - U[:2] overlap[:]
    COMBINE, 1, 2, 2, 453, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 449, 0, 0, 0, 73, 67, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 430, 0, 0, 2, 451, 0, 0, 1,
    TOTAL, 455, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 453, 0, 0, 0, 453, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 457, 455,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // U[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 430, 434, 2, 0, BY_SCALAR, 1, 1, 1, 2, 453, 0, 0, 0, 457, 67, 0, 0,
    TOTAL, 459, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 430, 434, 2, 0, 443, 0, 0, 0, // gamma = sum(U[j]* vM)
    CROSS, 95, 1, 95, 73, 79, 73, // rank = rank 1 + 0.0009766 1
    // uM = M[:2] U[j][:]
    COMBINE, 1, 2, 1, 461, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 69, 0, 0, 2, 430, 434, 2, 1,
    // r = vM 1 - U[j] gamma
    COMBINE, 1, 2, 2, 463, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 443, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 430, 434, 2, 0, 459, 67, 0, 0,
    // s = uM 1 - N[j] gamma
    COMBINE, 1, 2, 2, 465, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 461, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 59, 434, 2, 0, 459, 67, 0, 0,
    TOTAL, 467, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 463, 0, 0, 0, 463, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 469, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 465, 0, 0, 0, 465, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 471, 1, 467, 73, 469, 73, // tau = r.r 1 + s.s 1
    CROSS, 473, -1, 107, 73, 459, 73, // has risen = previous gamma 1 - gamma 1
    SELECT, 111, 473, 133, 111, // is unsorted = -1 if has risen < 0 else is unsorted
    SELECT, 107, 459, 459, 459, // previous gamma = gamma if gamma < 0 else gamma
    // sigma = sigma 1 + e[j] gamma
    COMBINE, 1, 2, 2, 89, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 89, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 56, 434, -1, 0, 459, 67, 0, 0,
    RSQRT, 475, 471,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 477, 1, 471, 475, 67, 67, // sqrt(tau) = tau 1/sqrt(tau) + 0 0
    // residuals = residuals 1 + e[j] sqrt(tau)
    COMBINE, 1, 2, 2, 91, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 91, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 56, 434, -1, 0, 477, 67, 0, 0,
    CROSS, 101, -1, 101, 73, 469, 73, // residual budget = residual budget 1 - s.s 1
    // gram = sum(U[:2]* U[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 430, 0, 0, 2, 430, 434, 2, 0, STORE, 2, 479, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 481, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 479, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 56, 434, -1, 0, 73, 67, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 483, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 481, 0, 0, 0, 481, 0, 0, 0,
    // gram = sum(N[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 434, 2, 0, STORE, 2, 485, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 487, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 485, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 56, 434, -1, 0, 73, 67, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 489, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 487, 0, 0, 0, 487, 0, 0, 0,
    CROSS, 491, 1, 483, 73, 489, 73, // error = error 1 + error 1
    CROSS, 103, -1, 103, 73, 491, 73, // basis budget = basis budget 1 - error 1
    COUNT, 434, 1, 2,           // j += 1; branch if j < 2
    GO, 402, 25, 3597, 24, 2911, // go to finish or finish: done

    // --- finish: done
    CLEAR, 493,                 // j = 0
    GO, 16, 26, 3605, 26, 3605, // go to finish: signs

    // --- finish: signs
    // pivot = argmax each(N[j]* N[j])
    SUM_BY_ELEMENT, 2, BY_ROW, 1, -1, 1, 2, 59, 493, 2, 0, 59, 493, 2, 0, LARGEST, 2, 494,
    // pivot = sum(e[pivot]* N[j])
    TOTAL, 495, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 56, 494, -1, 0, 59, 493, 2, 0,
    SELECT, 497, 495, 133, 73,  // sign(pivot) = -1 if pivot < 0 else 1
    // N[j] = N[j] sign(pivot)
    COMBINE, 1, 2, 1, 59, 493, 2, 0, BY_SCALAR, 1, 1, 1, 2, 59, 493, 2, 0, 497, 67, 0, 0,
    // U[j] = U[j] sign(pivot)
    COMBINE, 1, 2, 1, 430, 493, 2, 0, BY_SCALAR, 1, 1, 1, 2, 430, 493, 2, 0, 497, 67, 0, 0,
    COUNT, 493, 1, 2,           // j += 1; branch if j < 2
    GO, 64, 28, 3698, 27, 3605, // go to finish: signs or finish: signs: done

    // --- finish: signs: done
    FLAG, 4, 101,               // flag RESIDUAL if residual budget < 0
    FLAG, 8, 103,               // flag ORTHOGONALITY if basis budget < 0
    TEST, 111, 111,             // branch if is unsorted < 0
    GO, 32, 30, 3713, 29, 4968, // go to sort and send or send

    // --- send
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 67, 67, 0, 0, SEND, 1, // send sum(e[0] 0)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 95, 67, 0, 0, SEND, 1, // send sum(e[0] rank)
    // send sum(e[0] exponent)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 85, 67, 0, 0, SEND, 1,
    CLEAR, 499,                 // j = 0
    GO, 43, 31, 3772, 31, 3772, // go to send: triplet

    // --- send: triplet
    // send sum(e[j]* sigma)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 499, -1, 0, 89, 0, 0, 0, SEND, 1,
    // send sum(e[j]* residuals)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 499, -1, 0, 91, 0, 0, 0, SEND, 1,
    // send sum(e[j]* steps)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 499, -1, 0, 93, 0, 0, 0, SEND, 1,
    // send each(U[j]* 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, -1, 1, 2, 430, 499, 2, 0, 73, 67, 0, 0, SEND, 2,
    // send each(N[j] 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, 1, 1, 2, 59, 499, 2, 0, 73, 67, 0, 0, SEND, 2,
    COUNT, 499, 1, 2,           // j += 1; branch if j < 2
    GO, 66, 33, 3867, 32, 3772, // go to send: triplet or send: triplet: done

    // --- send: triplet: done
    GO, 8, 34, 19, 34, 19,      // go to load

    // --- past the rank
    // U span[:1] = e[0] 0
    COMBINE, 1, 2, 1, 500, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // N span[:1] = e[0] 0
    COMBINE, 1, 2, 1, 502, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // U[:2] = e[0] 0
    COMBINE, 2, 2, 1, 430, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    // N[:2] = e[0] 0
    COMBINE, 2, 2, 1, 59, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 56, 0, 0, 0, 67, 67, 0, 0,
    CLEAR, 504,                 // j = 0
    GO, 60, 35, 3965, 35, 3965, // go to complete

    // --- complete
    // b.b = sum(found[j]* found[j])
    TOTAL, 505, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 113, 504, 2, 0, 113, 504, 2, 0,
    CROSS, 507, -1, 81, 73, 505, 73, // is within rank = limit 1 - b.b 1
    SELECT, 509, 507, 67, 73,   // spare weight = 0 if is within rank < 0 else 1
    RSQRT, 511, 505,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    SELECT, 513, 507, 511, 67,  // 1/|b| = 1/sqrt(b.b) if is within rank < 0 else 0
    // spare = argmax each(- N span 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, -1, 1, 1, 2, 502, 0, 0, 0, 73, 67, 0, 0, LARGEST, 2, 515,
    // x = found[j] 1/|b| + e[spare] spare weight
    COMBINE, 1, 2, 2, 516, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 113, 504, 2, 0, 513, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 56, 515, -1, 0, 509, 67, 0, 0,
    // overlap = sum(N[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 516, 0, 0, 0, STORE, 2, 518, 0, 0, 0,
    // x = x 1 - N[:2] overlap[:]
    COMBINE, 1, 2, 2, 520, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 516, 0, 0, 0, 73, 67, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 59, 0, 0, 2, 518, 0, 0, 1,
    TOTAL, 522, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 520, 0, 0, 0, 520, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 524, 522,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // N[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 59, 504, 2, 0, BY_SCALAR, 1, 1, 1, 2, 520, 0, 0, 0, 524, 67, 0, 0,
    // N span = N span 1 + N[j]* N[j]
    COMBINE, 1, 2, 2, 502, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 502, 0, 0, 0, 73, 67, 0, 0, BY_ROW, 1,
    -1, 1, 2, 59, 504, 2, 0, 59, 504, 2, 0,
    // vM = sum(M[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 69, 0, 0, 2, 59, 504, 2, 0, STORE, 2, 526, 0, 0, 0,
    TOTAL, 528, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 526, 0, 0, 0, 526, 0, 0, 0, // |vM|^2 = sum(vM* vM)
    RSQRT, 530, 528,            // 1/sqrt(|vM|^2) = 1 / sqrt(|vM|^2)
    SELECT, 532, 507, 530, 67,  // 1/|vM| = 1/sqrt(|vM|^2) if is within rank < 0 else 0
    // spare = argmax each(- U span 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, -1, 1, 1, 2, 500, 0, 0, 0, 73, 67, 0, 0, LARGEST, 2, 534,
    // x = vM 1/|vM| + e[spare] spare weight
    COMBINE, 1, 2, 2, 535, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 526, 0, 0, 0, 532, 67, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 56, 534, -1, 0, 509, 67, 0, 0,
    // overlap = sum(U[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 430, 0, 0, 2, 535, 0, 0, 0, STORE, 2, 537, 0, 0, 0,
    // x = x 1 - U[:2] overlap[:]
    COMBINE, 1, 2, 2, 539, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 535, 0, 0, 0, 73, 67, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 430, 0, 0, 2, 537, 0, 0, 1,
    TOTAL, 541, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 539, 0, 0, 0, 539, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 543, 541,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // U[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 430, 504, 2, 0, BY_SCALAR, 1, 1, 1, 2, 539, 0, 0, 0, 543, 67, 0, 0,
    // U span = U span 1 + U[j]* U[j]
    COMBINE, 1, 2, 2, 500, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 500, 0, 0, 0, 73, 67, 0, 0, BY_ROW, 1,
    -1, 1, 2, 430, 504, 2, 0, 430, 504, 2, 0,
    TOTAL, 545, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 430, 504, 2, 0, 526, 0, 0, 0, // gamma = sum(U[j]* vM)
    SELECT, 547, 507, 545, 67,  // gamma = gamma if is within rank < 0 else 0
    SELECT, 549, 507, 79, 67,   // rank step = 0.0009766 if is within rank < 0 else 0
    CROSS, 95, 1, 95, 73, 549, 73, // rank = rank 1 + rank step 1
    // uM = M[:2] U[j][:]
    COMBINE, 1, 2, 1, 551, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 69, 0, 0, 2, 430, 504, 2, 1,
    // r = vM 1 - U[j] gamma
    COMBINE, 1, 2, 2, 553, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 526, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 430, 504, 2, 0, 547, 67, 0, 0,
    // s = uM 1 - N[j] gamma
    COMBINE, 1, 2, 2, 555, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 551, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 59, 504, 2, 0, 547, 67, 0, 0,
    TOTAL, 557, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 553, 0, 0, 0, 553, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 559, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 555, 0, 0, 0, 555, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 561, 1, 557, 73, 559, 73, // tau = r.r 1 + s.s 1
    CROSS, 563, -1, 107, 73, 547, 73, // has risen = previous gamma 1 - gamma 1
    SELECT, 111, 563, 133, 111, // is unsorted = -1 if has risen < 0 else is unsorted
    SELECT, 107, 547, 547, 547, // previous gamma = gamma if gamma < 0 else gamma
    // sigma = sigma 1 + e[j] gamma
    COMBINE, 1, 2, 2, 89, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 89, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 56, 504, -1, 0, 547, 67, 0, 0,
    RSQRT, 565, 561,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 567, 1, 561, 565, 67, 67, // sqrt(tau) = tau 1/sqrt(tau) + 0 0
    // residuals = residuals 1 + e[j] sqrt(tau)
    COMBINE, 1, 2, 2, 91, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 91, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 56, 504, -1, 0, 567, 67, 0, 0,
    CROSS, 101, -1, 101, 73, 559, 73, // residual budget = residual budget 1 - s.s 1
    // gram = sum(U[:2]* U[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 430, 0, 0, 2, 430, 504, 2, 0, STORE, 2, 569, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 571, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 569, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 56, 504, -1, 0, 73, 67, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 573, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 571, 0, 0, 0, 571, 0, 0, 0,
    // gram = sum(N[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 59, 0, 0, 2, 59, 504, 2, 0, STORE, 2, 575, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 577, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 575, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 56, 504, -1, 0, 73, 67, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 579, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 577, 0, 0, 0, 577, 0, 0, 0,
    CROSS, 581, 1, 573, 73, 579, 73, // error = error 1 + error 1
    CROSS, 103, -1, 103, 73, 581, 73, // basis budget = basis budget 1 - error 1
    COUNT, 504, 1, 2,           // j += 1; branch if j < 2
    GO, 526, 37, 4855, 36, 3965, // go to complete or complete: done

    // --- complete: done
    CLEAR, 583,                 // j = 0
    GO, 16, 38, 4863, 38, 4863, // go to complete: signs

    // --- complete: signs
    // pivot = argmax each(N[j]* N[j])
    SUM_BY_ELEMENT, 2, BY_ROW, 1, -1, 1, 2, 59, 583, 2, 0, 59, 583, 2, 0, LARGEST, 2, 584,
    // pivot = sum(e[pivot]* N[j])
    TOTAL, 585, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 56, 584, -1, 0, 59, 583, 2, 0,
    SELECT, 587, 585, 133, 73,  // sign(pivot) = -1 if pivot < 0 else 1
    // N[j] = N[j] sign(pivot)
    COMBINE, 1, 2, 1, 59, 583, 2, 0, BY_SCALAR, 1, 1, 1, 2, 59, 583, 2, 0, 587, 67, 0, 0,
    // U[j] = U[j] sign(pivot)
    COMBINE, 1, 2, 1, 430, 583, 2, 0, BY_SCALAR, 1, 1, 1, 2, 430, 583, 2, 0, 587, 67, 0, 0,
    COUNT, 583, 1, 2,           // j += 1; branch if j < 2
    GO, 64, 40, 4956, 39, 4863, // go to complete: signs or complete: signs: done

    // --- complete: signs: done
    FLAG, 4, 101,               // flag RESIDUAL if residual budget < 0
    FLAG, 8, 103,               // flag ORTHOGONALITY if basis budget < 0
    GO, 24, 41, 4968, 41, 4968, // go to sort and send

    // --- sort and send
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 67, 67, 0, 0, SEND, 1, // send sum(e[0] 0)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 95, 67, 0, 0, SEND, 1, // send sum(e[0] rank)
    // send sum(e[0] exponent)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 56, 0, 0, 0, 85, 67, 0, 0, SEND, 1,
    // key = sigma 1
    COMBINE, 1, 2, 1, 589, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 89, 0, 0, 0, 73, 67, 0, 0,
    CLEAR, 591,                 // j = 0
    GO, 53, 42, 5048, 42, 5048, // go to sort and send: triplet

    // --- sort and send: triplet
    // next = argmax each(key 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, 1, 1, 2, 589, 0, 0, 0, 73, 67, 0, 0, LARGEST, 2, 592,
    // key = key 1 - e[next] 1.5
    COMBINE, 1, 2, 2, 589, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 589, 0, 0, 0, 73, 67, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 56, 592, -1, 0, 593, 67, 0, 0,
    // send sum(e[next]* sigma)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 592, -1, 0, 89, 0, 0, 0, SEND, 1,
    // send sum(e[next]* residuals)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 592, -1, 0, 91, 0, 0, 0, SEND, 1,
    // send sum(e[next]* steps)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 1, 2, 56, 592, -1, 0, 93, 0, 0, 0, SEND, 1,
    // send each(U[next]* 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, -1, 1, 2, 430, 592, 2, 0, 73, 67, 0, 0, SEND, 2,
    // send each(N[next] 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, 1, 1, 2, 59, 592, 2, 0, 73, 67, 0, 0, SEND, 2,
    COUNT, 591, 1, 2,           // j += 1; branch if j < 2
    GO, 88, 44, 5195, 43, 5048, // go to sort and send: triplet or sort and send: triplet: done

    // --- sort and send: triplet: done
    GO, 8, 45, 19, 45, 19,      // go to load
};

static const int64_t core_tables[] = {
    // ROOT_TABLE
    -125, 16257, -119, 16013, -114, 15779, -110, 15555, -105, 15341, -101, 15135, -97, 14937, -93,
    14747, -90, 14564, -87, 14387, -84, 14217, -81, 14052, -78, 13894, -75, 13740, -73, 13592, -71,
    13448, -69, 13308, -67, 13173, -65, 13042, -63, 12915, -61, 12791, -59, 12671, -58, 12554, -56,
    12441, -55, 12330, -53, 12223, -52, 12118, -50, 12015, -49, 11916, -48, 11818, -47, 11723, -46,
    11631, -88, 11496, -84, 11323, -81, 11158, -77, 10999, -74, 10848, -71, 10702, -69, 10562, -66,
    10428, -64, 10298, -61, 10173, -59, 10053, -57, 9937, -55, 9824, -53, 9716, -52, 9611, -50,
    9509, -49, 9410, -47, 9315, -46, 9222, -44, 9132, -43, 9045, -42, 8960, -41, 8877, -40, 8797,
    -39, 8719, -38, 8643, -37, 8568, -36, 8496, -35, 8426, -34, 8357, -33, 8290, -32, 8224,
    // LOGARITHMS
    0, 2, 3, 4, 6, 7, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 21, 22, 23, 24, 25, 26, 27,
    27, 28, 29, 30, 30, 31,
    // COSINES
    1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1023, 1022, 1022, 1022,
    1022, 1022, 1022, 1021, 1021, 1021, 1021, 1020, 1020, 1020, 1019, 1019, 1018, 1018, 1017, 1017,
    1016, 1015, 1015, 1014, 1013, 1012, 1011, 1010, 1009, 1008, 1006, 1005, 1003, 1002, 1000, 998,
    996, 994, 992, 989, 987, 984, 981, 978, 975, 972, 968, 965, 961, 957, 953, 949, 945, 941, 936,
    932, 927, 922, 918, 913, 908, 903, 899, 894, 889, 884, 879, 874, 870, 865, 861, 856, 852, 847,
    843, 839, 835, 831, 828, 823, 820, 816, 813, 810, 806, 803, 800, 797, 795, 791, 789, 786, 784,
    781, 780, 777, 775, 773, 771, 769, 767, 766, 764, 762, 760, 759, 758, 757, 755, 754, 752, 751,
    750, 749, 748, 747, 746, 746, 745, 744, 743, 742, 741, 741, 740, 739, 739, 738, 737, 737, 736,
    736, 735, 735, 734, 734, 733, 733, 733, 732, 732, 732, 731, 731, 731, 730, 730, 724,
    // SINES
    32, 34, 35, 37, 38, 40, 42, 44, 46, 48, 50, 52, 54, 57, 59, 62, 64, 67, 70, 73, 76, 80, 83, 87,
    90, 94, 98, 103, 107, 112, 116, 121, 126, 132, 137, 143, 149, 155, 161, 168, 175, 182, 189, 197,
    204, 212, 220, 229, 237, 246, 255, 264, 274, 283, 293, 303, 313, 323, 333, 343, 353, 364, 374,
    384, 394, 405, 415, 425, 435, 445, 454, 464, 473, 482, 491, 500, 508, 517, 525, 533, 540, 548,
    555, 562, 568, 575, 581, 587, 593, 598, 603, 609, 613, 618, 623, 627, 631, 635, 639, 643, 646,
    650, 653, 656, 659, 662, 664, 667, 669, 672, 674, 676, 678, 680, 682, 684, 686, 687, 689, 690,
    692, 693, 695, 696, 697, 698, 699, 700, 701, 702, 703, 704, 705, 706, 707, 707, 708, 709, 709,
    710, 711, 711, 712, 712, 713, 713, 714, 714, 715, 715, 715, 716, 716, 716, 717, 717, 717, 718,
    718, 724,
    // CONSTANT_TABLE
    56, 1024, 68, -256, 73, 1024, 79, 1024, 80, -10, 87, 1280, 88, -7, 99, 1152, 100, -7, 105, 1820,
    106, -12, 109, 1024, 110, 1, 133, -2048, 134, -1, 149, 1365, 150, -1, 200, 1024, 201, -4, 208,
    1144, 209, -3, 256, 1024, 257, -6, 258, 1024, 259, -13, 322, 1024, 323, -9, 352, 1024, 353, -1,
    593, 1536,
};

/* The cycles that each control edge adds to a frame. */
static const int64_t edge_cycles[] = {
    10,                         // load -> scale
    28,                         // scale -> pass
    30,                         // pass -> past the rank
    30,                         // pass -> last pass?
    3,                          // last pass? -> start
    3,                          // last pass? -> last pass
    17,                         // last pass -> full rank
    4,                          // start -> filter
    4,                          // start -> dominant?
    34,                         // dominant? -> filter
    34,                         // dominant? -> Step 0
    54,                         // Step 0 -> Steps 1-6
    83,                         // Steps 1-6 -> filter
    83,                         // Steps 1-6 -> Step 5
    12,                         // Step 5 -> conjugate steps
    12,                         // Step 5 -> Steps 7-18
    165,                        // Steps 7-18 -> Steps 1-6
    89,                         // filter -> conjugate steps
    9,                          // conjugate steps -> residual
    63,                         // residual -> deflate
    63,                         // residual -> rotate
    55,                         // rotate -> residual
    20,                         // deflate -> pass
    8,                          // full rank -> finish
    180,                        // finish -> finish
    180,                        // finish -> finish: done
    2,                          // finish: done -> finish: signs
    31,                         // finish: signs -> finish: signs
    31,                         // finish: signs -> finish: signs: done
    4,                          // finish: signs: done -> sort and send
    4,                          // finish: signs: done -> send
    3,                          // send -> send: triplet
    14,                         // send: triplet -> send: triplet
    14,                         // send: triplet -> send: triplet: done
    2,                          // send: triplet: done -> load
    12,                         // past the rank -> complete
    211,                        // complete -> complete
    211,                        // complete -> complete: done
    2,                          // complete: done -> complete: signs
    31,                         // complete: signs -> complete: signs
    31,                         // complete: signs -> complete: signs: done
    2,                          // complete: signs: done -> sort and send
    5,                          // sort and send -> sort and send: triplet
    30,                         // sort and send: triplet -> sort and send: triplet
    30,                         // sort and send: triplet -> sort and send: triplet: done
    6,                          // sort and send: triplet: done -> load
};

/* A model's words are the cells, then an input frame and a result frame as signed parts, and last
 * the beats of the latest frame. */
enum {
    IN_PART_BYTES = 2,
    OUT_PART_BYTES = 2,
    BEAT_PARTS = 1 * PARTS,
    IN_PARTS = 4 * PARTS,
    OUT_PARTS = 17 * PARTS,
    IN_FRAME = 597,
    OUT_FRAME = IN_FRAME + IN_PARTS,
    LATEST_BEATS = OUT_FRAME + OUT_PARTS
};

void svd2_model_reset(svd2_model *model)
{
    machine m = {core_code, core_tables, model->words, NULL, 12, 0};
    reset(&m);
    model->words[LATEST_BEATS] = 0;
}

int svd2_model_run(svd2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out)
{
    sum_t sums[2 * PARTS] = {0};
    machine m = {core_code, core_tables, model->words, sums, 12, 0};
    int64_t *codes = model->words + IN_FRAME, *result = model->words + OUT_FRAME, fuel = INT64_MAX;
    const int whole = beats == svd2_model_in_beats;
    if (beats < 1 || beats > svd2_model_in_beats || (!whole && !tlast)) return -1;

    for (int n = 0; n < IN_PARTS; n++) {
        uint64_t bits = 0;
        for (int byte = 0; byte < IN_PART_BYTES && byte < 8 && n < beats * BEAT_PARTS; byte++)
            bits |= (uint64_t)in[n * IN_PART_BYTES + byte] << (8 * byte);
        codes[n] = wrap(bits, 12);
    }
    begin_frame(&m, !whole ? EARLY_LAST : !tlast ? MISSING_LAST : 0, tuser);
    continue_frame(&m, codes, result, &fuel);
    model->words[LATEST_BEATS] = beats;

    memset(out, 0, svd2_model_out_bytes); /* zeros fill the last beat */
    for (int n = 0; n < OUT_PARTS; n++)
        for (int byte = 0; byte < OUT_PART_BYTES; byte++)
            *out++ = (uint8_t)(result[n] >> smaller(8 * byte, 63));
    return (int)result[0];
}

int64_t svd2_model_cycles(const svd2_model *model)
{
    const int64_t beats = model->words[LATEST_BEATS];
    int64_t cycles = beats ? 0 : 0;
    for (int n = 0; n < core_code[EDGE_COUNT]; n++) cycles += model->words[EDGES + n] * edge_cycles[n];
    return cycles;
}
