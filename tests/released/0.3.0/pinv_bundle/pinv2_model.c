/* The bit-accurate C model of pinv2. From ross-svd 0.3.0.
 * 2x2 real, guarded, outputs pinv, ridge, width 12, input width 12, 1 lane
 *
 * First comes an interpreter for the core's operations, then this core's program and tables, and
 * last the functions that pinv2_model.h describes.
 */
#include "pinv2_model.h"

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
    5,                          // IN_BEATS
    7,                          // OUT_BEATS
    626,                        // CELLS
    36,                         // EDGE_COUNT
    29,                         // CONSTANTS
    480,                        // CONSTANT_TABLE
    5,                          // ROOT_SEGMENT_BITS
    2,                          // ROOT_TERMS
    0,                          // ROOT_TABLE
    624,                        // SHIFTED_ROW
    4,                          // ANGLE_STEP_BITS
    -4,                         // LOW_OCTAVE
    160,                        // ANGLES
    128,                        // LOGARITHMS
    160,                        // COSINES
    320,                        // SINES

    // --- load
    LOAD, 49, 2, 2, 1, 1, 2, 1, LOAD, 53, 1, 1, 1, 0, 0, 0, // load delta, N
    GO, 16, 0, 41, 0, 41,       // go to scale

    // --- scale
    TOTAL, 54, 0, 2, 1, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 0, 0, 2, // |A|^2 = sum(N[:2]* N[:2])
    POWER, 56, 54,              // power = 2 ** -halved_exponent(|A|^2)
    // N[:2] = N[:2] power
    COMBINE, 2, 2, 1, 49, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 49, 0, 0, 2, 56, 58, 0, 0,
    // M[:2] = N[:2] 1
    COMBINE, 2, 2, 1, 60, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 49, 0, 0, 2, 64, 58, 0, 0,
    CROSS, 66, 1, 56, 56, 58, 58, // power^2 = power power + 0 0
    CROSS, 68, 1, 54, 70, 58, 58, // limit = |A|^2 0.0009766 + 0 0
    CROSS, 72, 1, 68, 66, 58, 58, // limit = limit power^2 + 0 0
    EXPONENT, 74, 54,           // exponent = halved_exponent(|A|^2) LSBs
    CROSS, 76, 1, 74, 64, 78, 64, // exponent = exponent 1 + 0.009766 1
    // sigma[:1] = e[0] 0
    COMBINE, 1, 2, 1, 80, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // residuals[:1] = e[0] 0
    COMBINE, 1, 2, 1, 82, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // steps[:1] = e[0] 0
    COMBINE, 1, 2, 1, 84, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    CROSS, 86, 1, 54, 88, 58, 58, // residual budget = |A|^2 0.008789 + 0 0
    CROSS, 90, 1, 86, 66, 58, 58, // residual budget = residual budget power^2 + 0 0
    SELECT, 92, 94, 94, 94,     // basis budget = 0.000434 if 0.000434 < 0 else 0.000434
    // found[:2] = e[0] 0
    COMBINE, 2, 2, 1, 96, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    CROSS, 100, 1, 54, 70, 58, 58, // limit = |A|^2 0.0009766 + 0 0
    CROSS, 102, 1, 100, 66, 58, 58, // limit = limit power^2 + 0 0
    SELECT, 104, 58, 58, 58,    // has stalled = 0 if 0 < 0 else 0
    CLEAR, 106,                 // j = 0
    GO, 190, 1, 265, 1, 265,    // go to pass

    // --- pass
    TOTAL, 107, 0, 2, 1, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 0, 0, 2, // |N|^2 = sum(N[:2]* N[:2])
    // largest row = argmax sum(N[:2]* N[:2])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 0, 0, 2, LARGEST, 2, 109,
    RSQRT, 110, 107,            // 1/sqrt(|N|^2) = 1 / sqrt(|N|^2)
    // N[:2] = N[:2] 1/sqrt(|N|^2)
    COMBINE, 2, 2, 1, 49, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 49, 0, 0, 2, 110, 58, 0, 0,
    CROSS, 112, -1, 102, 64, 107, 64, // is within rank = limit 1 - |N|^2 1
    SELECT, 114, 112, 58, 116,  // is past the rank = 0 if is within rank < 0 else -1
    CROSS, 118, 1, 102, 110, 58, 58, // limit = limit 1/sqrt(|N|^2) + 0 0
    CROSS, 102, 1, 118, 110, 58, 58, // limit = limit 1/sqrt(|N|^2) + 0 0
    SELECT, 120, 58, 58, 58,    // steps = 0 if 0 < 0 else 0
    TEST, 114, 114,             // branch if is past the rank < 0
    GO, 100, 3, 365, 2, 3572,   // go to past the rank or last pass?

    // --- last pass?
    COUNT, 106, 0, 1,           // j += 0; branch if j < 1
    GO, 16, 5, 375, 4, 423,     // go to start or last pass

    // --- last pass
    // |N[largest row]|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 122, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 49, 109, 2, 0, 49, 109, 2, 0,
    RSQRT, 124, 122,            // 1/sqrt(|N[largest row]|^2) = 1 / sqrt(|N[largest row]|^2)
    // found[j] = N[largest row] 1/sqrt(|N[largest row]|^2)
    COMBINE, 1, 2, 1, 96, 106, 2, 0, BY_SCALAR, 1, 1, 1, 2, 49, 109, 2, 0, 124, 58, 0, 0,
    GO, 36, 6, 2854, 6, 2854,   // go to full rank

    // --- start
    TEST, 104, 104,             // branch if has stalled < 0
    GO, 16, 8, 432, 7, 1817,    // go to filter or dominant?

    // --- dominant?
    // vM = sum(N[:2]* N[largest row])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 109, 2, 0, STORE, 2, 126, 0, 0, 0,
    TOTAL, 128, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 126, 0, 0, 0, 126, 0, 0, 0, // nu^2 = sum(vM* vM)
    // |row|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 130, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 49, 109, 2, 0, 49, 109, 2, 0,
    CROSS, 104, -1, 128, 64, 130, 132, // has stalled = nu^2 1 - |row|^2 0.6667
    TEST, 104, 104,             // branch if has stalled < 0
    GO, 56, 10, 505, 9, 1817,   // go to filter or Step 0

    // --- Step 0
    // |N[largest row]|^2 = sum(N[largest row]* N[largest row])
    TOTAL, 134, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 49, 109, 2, 0, 49, 109, 2, 0,
    RSQRT, 136, 134,            // 1/sqrt(|N[largest row]|^2) = 1 / sqrt(|N[largest row]|^2)
    // v = N[largest row] 1/sqrt(|N[largest row]|^2)
    COMBINE, 1, 2, 1, 138, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 49, 109, 2, 0, 136, 58, 0, 0,
    // column squares = N[:2]* N[:2]
    COMBINE, 1, 2, 1, 140, 0, 0, 0, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 0, 0, 2,
    // largest column = argmax each(column squares 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, 1, 1, 1, 2, 140, 0, 0, 0, 64, 58, 0, 0, LARGEST, 2, 142,
    // e = e[largest column] 1
    COMBINE, 1, 2, 1, 143, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 46, 142, -1, 0, 64, 58, 0, 0,
    // column = sum(N[:2]* e)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 143, 0, 0, 0, STORE, 2, 145, 0, 0, 0,
    // |column|^2 = sum(column* column)
    TOTAL, 147, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 145, 0, 0, 0, 145, 0, 0, 0,
    RSQRT, 149, 147,            // 1/sqrt(|column|^2) = 1 / sqrt(|column|^2)
    // u = column 1/sqrt(|column|^2)
    COMBINE, 1, 2, 1, 151, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 145, 0, 0, 0, 149, 58, 0, 0,
    SELECT, 153, 116, 116, 116, // is first = -1 if -1 < 0 else -1
    SELECT, 155, 58, 58, 58,    // tau' = 0 if 0 < 0 else 0
    GO, 124, 11, 686, 11, 686,  // go to Steps 1-6

    // --- Steps 1-6
    // vM = sum(N[:2]* v)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 138, 0, 0, 0, STORE, 2, 157, 0, 0, 0,
    // uM = N[:2] u[:]
    COMBINE, 1, 2, 1, 159, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 151, 0, 0, 1,
    TOTAL, 161, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 151, 0, 0, 0, 157, 0, 0, 0, // gamma = sum(u* vM)
    SELECT, 163, 161, 116, 64,  // sign(gamma) = -1 if gamma < 0 else 1
    CROSS, 165, 1, 161, 163, 58, 58, // |gamma| = gamma sign(gamma) + 0 0
    // u = u sign(gamma)
    COMBINE, 1, 2, 1, 151, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 151, 0, 0, 0, 163, 58, 0, 0,
    // uM = uM sign(gamma)
    COMBINE, 1, 2, 1, 159, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 159, 0, 0, 0, 163, 58, 0, 0,
    // r = vM 1 - u |gamma|
    COMBINE, 1, 2, 2, 167, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 157, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 151, 0, 0, 0, 165, 58, 0, 0,
    // s = uM 1 - v |gamma|
    COMBINE, 1, 2, 2, 169, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 159, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 138, 0, 0, 0, 165, 58, 0, 0,
    TOTAL, 171, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 167, 0, 0, 0, 167, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 173, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 169, 0, 0, 0, 169, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 175, 1, 171, 64, 173, 64, // tau = r.r 1 + s.s 1
    CROSS, 177, 1, 165, 165, 58, 58, // gamma^2 = |gamma| |gamma| + 0 0
    SELECT, 179, 153, 177, 155, // tau to beat = gamma^2 if is first < 0 else tau'
    CROSS, 181, -1, 179, 183, 175, 64, // test 2 = tau to beat 0.0625 - tau 1
    CROSS, 185, -1, 175, 64, 102, 64, // test 1 = tau 1 - limit 1
    SELECT, 104, 185, 58, 181,  // has stalled = 0 if test 1 < 0 else test 2
    TEST, 104, 104,             // branch if has stalled < 0
    GO, 178, 13, 951, 12, 1817, // go to filter or Step 5

    // --- Step 5
    COMBINE, 1, 2, 1, 187, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 151, 0, 0, 0, 64, 58, 0, 0, // u = u 1
    CROSS, 189, -1, 191, 64, 120, 64, // steps left = 0.1396 1 - steps 1
    TEST, 185, 189,             // branch if test 1 < 0 or steps left < 0
    GO, 34, 15, 988, 14, 2061,  // go to conjugate steps or Steps 7-18

    // --- Steps 7-18
    RSQRT, 193, 175,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 195, 1, 171, 193, 58, 58, // t1 = r.r 1/sqrt(tau) + 0 0
    CROSS, 197, 1, 173, 193, 58, 58, // t2 = s.s 1/sqrt(tau) + 0 0
    // r = r 1/sqrt(tau)
    COMBINE, 1, 2, 1, 199, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 167, 0, 0, 0, 193, 58, 0, 0,
    // s = s 1/sqrt(tau)
    COMBINE, 1, 2, 1, 201, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 169, 0, 0, 0, 193, 58, 0, 0,
    // w1u = r |gamma| - u t1
    COMBINE, 1, 2, 2, 203, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 199, 0, 0, 0, 165, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 151, 0, 0, 0, 195, 58, 0, 0,
    // w1v = - N[:2] r[:]
    COMBINE, 1, 2, 1, 205, 0, 0, 0, BY_ELEMENT, -1, 1, 2, 2, 49, 0, 0, 2, 199, 0, 0, 1,
    // w2u = sum(- N[:2]* s)
    SUM_BY_ROW, 2, BY_ROW, -1, -1, 2, 2, 49, 0, 0, 2, 201, 0, 0, 0, STORE, 2, 207, 0, 0, 0,
    // w2v = s |gamma| - v t2
    COMBINE, 1, 2, 2, 209, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 201, 0, 0, 0, 165, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 138, 0, 0, 0, 197, 58, 0, 0,
    TOTAL, 211, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 203, 0, 0, 0, 203, 0, 0, 0, // w11 = sum(w1u* w1u)
    TOTAL, 213, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 205, 0, 0, 0, 205, 0, 0, 0, // w11 = sum(w1v* w1v)
    CROSS, 215, 1, 211, 64, 213, 64, // w11 = w11 1 + w11 1
    TOTAL, 217, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 203, 0, 0, 0, 207, 0, 0, 0, // w12 = sum(w1u* w2u)
    TOTAL, 219, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 205, 0, 0, 0, 209, 0, 0, 0, // w12 = sum(w1v* w2v)
    CROSS, 221, 1, 217, 64, 219, 64, // w12 = w12 1 + w12 1
    TOTAL, 223, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 207, 0, 0, 0, 207, 0, 0, 0, // w22 = sum(w2u* w2u)
    TOTAL, 225, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 209, 0, 0, 0, 209, 0, 0, 0, // w22 = sum(w2v* w2v)
    CROSS, 227, 1, 223, 64, 225, 64, // w22 = w22 1 + w22 1
    CROSS, 229, -1, 215, 227, 221, 221, // det = w11 w22 - w12 w12
    CROSS, 231, 1, 215, 64, 221, 64, // w1.w = w11 1 + w12 1
    CROSS, 233, 1, 227, 64, 221, 64, // w2.w = w22 1 + w12 1
    CROSS, 235, 1, 231, 64, 233, 64, // w.w = w1.w 1 + w2.w 1
    CROSS, 237, 1, 227, 239, 241, 64, // least = w22 0.01562 + 0.0001221 1
    CROSS, 243, -1, 229, 64, 237, 235, // test 3 = det 1 - least w.w
    RSQRT, 245, 229,            // 1/sqrt(det) = 1 / sqrt(det)
    CROSS, 247, 1, 245, 245, 58, 58, // 1/det = 1/sqrt(det) 1/sqrt(det) + 0 0
    SELECT, 249, 243, 58, 247,  // 1/det = 0 if test 3 < 0 else 1/det
    CROSS, 251, -1, 197, 231, 195, 233, // numerator = t2 w1.w - t1 w2.w
    RSQRT, 253, 235,            // 1/sqrt(w.w) = 1 / sqrt(w.w)
    CROSS, 255, 1, 253, 253, 58, 58, // 1/w.w = 1/sqrt(w.w) 1/sqrt(w.w) + 0 0
    CROSS, 257, 1, 195, 64, 197, 64, // t1 + t2 = t1 1 + t2 1
    CROSS, 259, 1, 257, 255, 58, 58, // along = t1 + t2 1/w.w + 0 0
    CROSS, 261, 1, 251, 249, 58, 58, // across = numerator 1/det + 0 0
    CROSS, 263, 1, 233, 255, 58, 58, // share = w2.w 1/w.w + 0 0
    CROSS, 265, 1, 251, 255, 58, 58, // rest = numerator 1/w.w + 0 0
    CROSS, 267, 1, 259, 257, 261, 265, // |pq|^2 = along t1 + t2 + across rest
    CROSS, 269, 1, 267, 64, 267, 64, // 2 |pq|^2 = |pq|^2 1 + |pq|^2 1
    CROSS, 271, -1, 64, 64, 269, 64, // is too long = 1 1 - 2 |pq|^2 1
    RSQRT, 273, 269,            // 1/sqrt(2 |pq|^2) = 1 / sqrt(2 |pq|^2)
    SELECT, 275, 271, 273, 64,  // test 4 = 1/sqrt(2 |pq|^2) if is too long < 0 else 1
    CROSS, 277, 1, 259, 275, 58, 58, // along = along test 4 + 0 0
    CROSS, 279, 1, 261, 275, 58, 58, // across = across test 4 + 0 0
    // w = w1u 1 + w2u 1
    COMBINE, 1, 2, 2, 281, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 203, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 207, 0, 0, 0, 64, 58, 0, 0,
    // w2 - share w = w2u 1 - w share
    COMBINE, 1, 2, 2, 283, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 207, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 281, 0, 0, 0, 263, 58, 0, 0,
    // p = w along + w2 - share w across
    COMBINE, 1, 2, 2, 285, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 281, 0, 0, 0, 277, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 283, 0, 0, 0, 279, 58, 0, 0,
    // w = w1v 1 + w2v 1
    COMBINE, 1, 2, 2, 287, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 205, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 209, 0, 0, 0, 64, 58, 0, 0,
    // w2 - share w = w2v 1 - w share
    COMBINE, 1, 2, 2, 289, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 209, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 287, 0, 0, 0, 263, 58, 0, 0,
    // q = w along + w2 - share w across
    COMBINE, 1, 2, 2, 291, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 287, 0, 0, 0, 277, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 289, 0, 0, 0, 279, 58, 0, 0,
    // u + p = u 1 + p 1
    COMBINE, 1, 2, 2, 293, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 151, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 285, 0, 0, 0, 64, 58, 0, 0,
    // |u + p|^2 = sum(u + p* u + p)
    TOTAL, 295, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 293, 0, 0, 0, 293, 0, 0, 0,
    RSQRT, 297, 295,            // 1/sqrt(|u + p|^2) = 1 / sqrt(|u + p|^2)
    // u = u + p 1/sqrt(|u + p|^2)
    COMBINE, 1, 2, 1, 151, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 293, 0, 0, 0, 297, 58, 0, 0,
    // v + q = v 1 + q 1
    COMBINE, 1, 2, 2, 299, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 138, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 291, 0, 0, 0, 64, 58, 0, 0,
    // |v + q|^2 = sum(v + q* v + q)
    TOTAL, 301, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 299, 0, 0, 0, 299, 0, 0, 0,
    RSQRT, 303, 301,            // 1/sqrt(|v + q|^2) = 1 / sqrt(|v + q|^2)
    // v = v + q 1/sqrt(|v + q|^2)
    COMBINE, 1, 2, 1, 138, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 299, 0, 0, 0, 303, 58, 0, 0,
    SELECT, 155, 175, 175, 175, // tau' = tau if tau < 0 else tau
    SELECT, 153, 58, 58, 58,    // is first = 0 if 0 < 0 else 0
    CROSS, 120, 1, 120, 64, 70, 64, // steps = steps 1 + 0.0009766 1
    GO, 552, 16, 686, 16, 686,  // go to Steps 1-6

    // --- filter
    CROSS, 120, 1, 120, 64, 305, 64, // steps = steps 1 + 0.001953 1
    // b.b = sum(N[largest row]* N[largest row])
    TOTAL, 307, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 49, 109, 2, 0, 49, 109, 2, 0,
    RSQRT, 309, 307,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    // w = sum(N[:2]* N[largest row])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 109, 2, 0, STORE, 2, 311, 0, 0, 0,
    // w = w 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 313, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 311, 0, 0, 0, 309, 58, 0, 0,
    // b = N[:2] w[:]
    COMBINE, 1, 2, 1, 315, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 313, 0, 0, 1,
    TOTAL, 317, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 315, 0, 0, 0, 315, 0, 0, 0, // b.b = sum(b* b)
    RSQRT, 319, 317,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 315, 0, 0, 0, STORE, 2, 321, 0, 0, 0,
    // w = w 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 323, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 321, 0, 0, 0, 319, 58, 0, 0,
    // b = N[:2] w[:]
    COMBINE, 1, 2, 1, 325, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 323, 0, 0, 1,
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 325, 0, 0, 0, STORE, 2, 327, 0, 0, 0,
    TOTAL, 329, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 327, 0, 0, 0, 327, 0, 0, 0, // |w|^2 = sum(w* w)
    RSQRT, 331, 329,            // 1/sqrt(|w|^2) = 1 / sqrt(|w|^2)
    // u = w 1/sqrt(|w|^2)
    COMBINE, 1, 2, 1, 187, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 327, 0, 0, 0, 331, 58, 0, 0,
    GO, 160, 17, 2061, 17, 2061, // go to conjugate steps

    // --- conjugate steps
    CROSS, 333, 1, 102, 335, 58, 58, // end = limit 0.5 + 0 0
    // b = N[:2] u[:]
    COMBINE, 1, 2, 1, 337, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 187, 0, 0, 1,
    // p[:1] = e[0] 0
    COMBINE, 1, 2, 1, 339, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // s'[:1] = e[0] 0
    COMBINE, 1, 2, 1, 341, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    SELECT, 343, 64, 64, 64,    // carry = 1 if 1 < 0 else 1
    GO, 56, 18, 2142, 18, 2142, // go to residual

    // --- residual
    // w = sum(N[:2]* b)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 337, 0, 0, 0, STORE, 2, 345, 0, 0, 0,
    TOTAL, 347, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 337, 0, 0, 0, 337, 0, 0, 0, // b.b = sum(b* b)
    TOTAL, 349, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 187, 0, 0, 0, 187, 0, 0, 0, // u.u = sum(u* u)
    // s = w u.u - u b.b
    COMBINE, 1, 2, 2, 351, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 345, 0, 0, 0, 349, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 187, 0, 0, 0, 347, 58, 0, 0,
    // s.(s - s') = sum(s* s - s'* s)
    TOTAL, 353, 0, 2, 2, BY_ROW, 1, -1, 1, 2, 351, 0, 0, 0, 351, 0, 0, 0, BY_ROW, -1, -1, 1, 2, 341,
    0, 0, 0, 351, 0, 0, 0,
    TOTAL, 355, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 351, 0, 0, 0, 351, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 357, -1, 355, 64, 333, 347, // has settled = s.s 1 - end b.b
    RSQRT, 359, 347,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    SELECT, 361, 353, 58, 353,  // change = 0 if s.(s - s') < 0 else s.(s - s')
    CROSS, 363, 1, 343, 343, 58, 58, // carry^2 = carry carry + 0 0
    CROSS, 365, 1, 355, 363, 361, 361, // size = s.s carry^2 + change change
    POWER, 367, 365,            // power = 2 ** -halved_exponent(size)
    CROSS, 369, 1, 343, 367, 58, 58, // weight = carry power + 0 0
    CROSS, 371, 1, 361, 367, 58, 58, // weight = change power + 0 0
    // d = s weight + p weight
    COMBINE, 1, 2, 2, 373, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 351, 0, 0, 0, 369, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 339, 0, 0, 0, 371, 58, 0, 0,
    CROSS, 375, -1, 191, 64, 120, 64, // steps left = 0.1396 1 - steps 1
    TEST, 357, 375,             // branch if has settled < 0 or steps left < 0
    GO, 166, 20, 2378, 19, 2726, // go to deflate or rotate

    // --- rotate
    // c = N[:2] d[:]
    COMBINE, 1, 2, 1, 377, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 373, 0, 0, 1,
    TOTAL, 379, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 373, 0, 0, 0, 373, 0, 0, 0, // d.d = sum(d* d)
    TOTAL, 381, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 377, 0, 0, 0, 377, 0, 0, 0, // c.c = sum(c* c)
    RSQRT, 383, 379,            // 1/sqrt(d.d) = 1 / sqrt(d.d)
    TOTAL, 385, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 373, 0, 0, 0, 351, 0, 0, 0, // d.s = sum(d* s)
    CROSS, 387, 1, 385, 379, 58, 58, // d.s d.d = d.s d.d + 0 0
    CROSS, 389, 1, 387, 383, 58, 58, // slope = d.s d.d 1/sqrt(d.d) + 0 0
    CROSS, 391, -1, 347, 379, 381, 349, // gap = b.b d.d - c.c u.u
    ROTATION, 393, 0, 1, 389, 391, // cos = cos(atan2(2 slope, gap) / 2)
    ROTATION, 395, 1, 1, 389, 391, // sin = sin(atan2(2 slope, gap) / 2)
    RSQRT, 397, 349,            // 1/sqrt(u.u) = 1 / sqrt(u.u)
    // x = u 1/sqrt(u.u)
    COMBINE, 1, 2, 1, 399, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 187, 0, 0, 0, 397, 58, 0, 0,
    // q = d 1/sqrt(d.d)
    COMBINE, 1, 2, 1, 401, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 373, 0, 0, 0, 383, 58, 0, 0,
    // xN = N[:2] x[:]
    COMBINE, 1, 2, 1, 403, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 399, 0, 0, 1,
    // qN = c 1/sqrt(d.d)
    COMBINE, 1, 2, 1, 405, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 377, 0, 0, 0, 383, 58, 0, 0,
    // b = xN cos + qN sin
    COMBINE, 1, 2, 2, 337, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 403, 0, 0, 0, 393, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 405, 0, 0, 0, 395, 58, 0, 0,
    // u = x cos + q sin
    COMBINE, 1, 2, 2, 187, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 399, 0, 0, 0, 393, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 401, 0, 0, 0, 395, 58, 0, 0,
    // p = q cos - x sin
    COMBINE, 1, 2, 2, 339, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 401, 0, 0, 0, 393, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 399, 0, 0, 0, 395, 58, 0, 0,
    COMBINE, 1, 2, 1, 341, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 351, 0, 0, 0, 64, 58, 0, 0, // s' = s 1
    CROSS, 407, 1, 369, 355, 58, 58, // weight s.s = weight s.s + 0 0
    CROSS, 343, 1, 407, 383, 58, 58, // carry = weight s.s 1/sqrt(d.d) + 0 0
    CROSS, 120, 1, 120, 64, 70, 64, // steps = steps 1 + 0.0009766 1
    GO, 218, 21, 2142, 21, 2142, // go to residual

    // --- deflate
    // found[j] = b 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 96, 106, 2, 0, BY_SCALAR, 1, 1, 1, 2, 337, 0, 0, 0, 359, 58, 0, 0,
    // N v* = w* 1/sqrt(b.b)
    COMBINE, 1, 2, 1, 409, 0, 0, 0, BY_SCALAR, 1, -1, 1, 2, 345, 0, 0, 0, 359, 58, 0, 0,
    // N[:2] = N[:2] 1 - found[j] N v*[:]
    COMBINE, 2, 2, 2, 49, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 49, 0, 0, 2, 64, 58, 0, 0, BY_ELEMENT, -1,
    1, 1, 2, 96, 106, 2, 0, 409, 0, 0, 1,
    // steps = steps 1 + e[j] steps
    COMBINE, 1, 2, 2, 84, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 84, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 46, 106, -1, 0, 120, 58, 0, 0,
    SELECT, 411, 357, 58, 116,  // is capped = 0 if has settled < 0 else -1
    FLAG, 2, 411,               // flag CAPPED if is capped < 0
    COUNT, 106, 1, 2,           // j += 1; branch if j < 2
    GO, 80, 22, 265, 22, 265,   // go to pass

    // --- full rank
    // U[:2] = e[0] 0
    COMBINE, 2, 2, 1, 413, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // N[:2] = e[0] 0
    COMBINE, 2, 2, 1, 49, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    CLEAR, 417,                 // j = 0
    GO, 40, 23, 2904, 23, 2904, // go to finish

    // --- finish
    // overlap = sum(N[:2]* found[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 96, 417, 2, 0, STORE, 2, 418, 0, 0, 0,
    // x = found[j] 1 - N[:2] overlap[:]
    COMBINE, 1, 2, 2, 420, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 96, 417, 2, 0, 64, 58, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 49, 0, 0, 2, 418, 0, 0, 1,
    TOTAL, 422, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 420, 0, 0, 0, 420, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 424, 422,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // N[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 49, 417, 2, 0, BY_SCALAR, 1, 1, 1, 2, 420, 0, 0, 0, 424, 58, 0, 0,
    // vM = sum(M[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 60, 0, 0, 2, 49, 417, 2, 0, STORE, 2, 426, 0, 0, 0,
    TOTAL, 428, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 426, 0, 0, 0, 426, 0, 0, 0, // |vM|^2 = sum(vM* vM)
    RSQRT, 430, 428,            // 1/sqrt(|vM|^2) = 1 / sqrt(|vM|^2)
    // x = vM 1/sqrt(|vM|^2)
    COMBINE, 1, 2, 1, 432, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 426, 0, 0, 0, 430, 58, 0, 0,
    // overlap = sum(U[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 413, 0, 0, 2, 432, 0, 0, 0, STORE, 2, 434, 0, 0, 0,
    // x = x 1 - U[:2] overlap[:]
    COMBINE, 1, 2, 2, 436, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 432, 0, 0, 0, 64, 58, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 413, 0, 0, 2, 434, 0, 0, 1,
    TOTAL, 438, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 436, 0, 0, 0, 436, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 440, 438,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // U[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 413, 417, 2, 0, BY_SCALAR, 1, 1, 1, 2, 436, 0, 0, 0, 440, 58, 0, 0,
    TOTAL, 442, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 413, 417, 2, 0, 426, 0, 0, 0, // gamma = sum(U[j]* vM)
    // uM = M[:2] U[j][:]
    COMBINE, 1, 2, 1, 444, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 60, 0, 0, 2, 413, 417, 2, 1,
    // r = vM 1 - U[j] gamma
    COMBINE, 1, 2, 2, 446, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 426, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 413, 417, 2, 0, 442, 58, 0, 0,
    // s = uM 1 - N[j] gamma
    COMBINE, 1, 2, 2, 448, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 444, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 49, 417, 2, 0, 442, 58, 0, 0,
    TOTAL, 450, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 446, 0, 0, 0, 446, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 452, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 448, 0, 0, 0, 448, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 454, 1, 450, 64, 452, 64, // tau = r.r 1 + s.s 1
    // sigma = sigma 1 + e[j] gamma
    COMBINE, 1, 2, 2, 80, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 80, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 46, 417, -1, 0, 442, 58, 0, 0,
    RSQRT, 456, 454,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 458, 1, 454, 456, 58, 58, // sqrt(tau) = tau 1/sqrt(tau) + 0 0
    // residuals = residuals 1 + e[j] sqrt(tau)
    COMBINE, 1, 2, 2, 82, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 82, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 46, 417, -1, 0, 458, 58, 0, 0,
    CROSS, 90, -1, 90, 64, 452, 64, // residual budget = residual budget 1 - s.s 1
    // gram = sum(U[:2]* U[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 413, 0, 0, 2, 413, 417, 2, 0, STORE, 2, 460, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 462, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 460, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 46, 417, -1, 0, 64, 58, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 464, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 462, 0, 0, 0, 462, 0, 0, 0,
    // gram = sum(N[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 417, 2, 0, STORE, 2, 466, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 468, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 466, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 46, 417, -1, 0, 64, 58, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 470, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 468, 0, 0, 0, 468, 0, 0, 0,
    CROSS, 472, 1, 464, 64, 470, 64, // error = error 1 + error 1
    CROSS, 92, -1, 92, 64, 472, 64, // basis budget = basis budget 1 - error 1
    COUNT, 417, 1, 2,           // j += 1; branch if j < 2
    GO, 370, 25, 3566, 24, 2904, // go to finish or finish: done

    // --- finish: done
    GO, 8, 26, 4531, 26, 4531,  // go to outputs

    // --- past the rank
    // U span[:1] = e[0] 0
    COMBINE, 1, 2, 1, 474, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // N span[:1] = e[0] 0
    COMBINE, 1, 2, 1, 476, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // U[:2] = e[0] 0
    COMBINE, 2, 2, 1, 413, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    // N[:2] = e[0] 0
    COMBINE, 2, 2, 1, 49, 0, 0, 2, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 58, 58, 0, 0,
    CLEAR, 478,                 // j = 0
    GO, 60, 27, 3664, 27, 3664, // go to complete

    // --- complete
    // b.b = sum(found[j]* found[j])
    TOTAL, 479, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 96, 478, 2, 0, 96, 478, 2, 0,
    CROSS, 481, -1, 72, 64, 479, 64, // is within rank = limit 1 - b.b 1
    SELECT, 483, 481, 58, 64,   // spare weight = 0 if is within rank < 0 else 1
    RSQRT, 485, 479,            // 1/sqrt(b.b) = 1 / sqrt(b.b)
    SELECT, 487, 481, 485, 58,  // 1/|b| = 1/sqrt(b.b) if is within rank < 0 else 0
    // spare = argmax each(- N span 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, -1, 1, 1, 2, 476, 0, 0, 0, 64, 58, 0, 0, LARGEST, 2, 489,
    // x = found[j] 1/|b| + e[spare] spare weight
    COMBINE, 1, 2, 2, 490, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 96, 478, 2, 0, 487, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 46, 489, -1, 0, 483, 58, 0, 0,
    // overlap = sum(N[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 490, 0, 0, 0, STORE, 2, 492, 0, 0, 0,
    // x = x 1 - N[:2] overlap[:]
    COMBINE, 1, 2, 2, 494, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 490, 0, 0, 0, 64, 58, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 49, 0, 0, 2, 492, 0, 0, 1,
    TOTAL, 496, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 494, 0, 0, 0, 494, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 498, 496,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // N[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 49, 478, 2, 0, BY_SCALAR, 1, 1, 1, 2, 494, 0, 0, 0, 498, 58, 0, 0,
    // N span = N span 1 + N[j]* N[j]
    COMBINE, 1, 2, 2, 476, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 476, 0, 0, 0, 64, 58, 0, 0, BY_ROW, 1,
    -1, 1, 2, 49, 478, 2, 0, 49, 478, 2, 0,
    // vM = sum(M[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 60, 0, 0, 2, 49, 478, 2, 0, STORE, 2, 500, 0, 0, 0,
    TOTAL, 502, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 500, 0, 0, 0, 500, 0, 0, 0, // |vM|^2 = sum(vM* vM)
    RSQRT, 504, 502,            // 1/sqrt(|vM|^2) = 1 / sqrt(|vM|^2)
    SELECT, 506, 481, 504, 58,  // 1/|vM| = 1/sqrt(|vM|^2) if is within rank < 0 else 0
    // spare = argmax each(- U span 1)
    SUM_BY_ELEMENT, 2, BY_SCALAR, -1, 1, 1, 2, 474, 0, 0, 0, 64, 58, 0, 0, LARGEST, 2, 508,
    // x = vM 1/|vM| + e[spare] spare weight
    COMBINE, 1, 2, 2, 509, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 500, 0, 0, 0, 506, 58, 0, 0, BY_SCALAR,
    1, 1, 1, 2, 46, 508, -1, 0, 483, 58, 0, 0,
    // overlap = sum(U[:2]* x)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 413, 0, 0, 2, 509, 0, 0, 0, STORE, 2, 511, 0, 0, 0,
    // x = x 1 - U[:2] overlap[:]
    COMBINE, 1, 2, 2, 513, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 509, 0, 0, 0, 64, 58, 0, 0, BY_ELEMENT,
    -1, 1, 2, 2, 413, 0, 0, 2, 511, 0, 0, 1,
    TOTAL, 515, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 513, 0, 0, 0, 513, 0, 0, 0, // x.x = sum(x* x)
    RSQRT, 517, 515,            // 1/sqrt(x.x) = 1 / sqrt(x.x)
    // U[j] = x 1/sqrt(x.x)
    COMBINE, 1, 2, 1, 413, 478, 2, 0, BY_SCALAR, 1, 1, 1, 2, 513, 0, 0, 0, 517, 58, 0, 0,
    // U span = U span 1 + U[j]* U[j]
    COMBINE, 1, 2, 2, 474, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 474, 0, 0, 0, 64, 58, 0, 0, BY_ROW, 1,
    -1, 1, 2, 413, 478, 2, 0, 413, 478, 2, 0,
    TOTAL, 519, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 413, 478, 2, 0, 500, 0, 0, 0, // gamma = sum(U[j]* vM)
    SELECT, 521, 481, 519, 58,  // gamma = gamma if is within rank < 0 else 0
    // uM = M[:2] U[j][:]
    COMBINE, 1, 2, 1, 523, 0, 0, 0, BY_ELEMENT, 1, 1, 2, 2, 60, 0, 0, 2, 413, 478, 2, 1,
    // r = vM 1 - U[j] gamma
    COMBINE, 1, 2, 2, 525, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 500, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 413, 478, 2, 0, 521, 58, 0, 0,
    // s = uM 1 - N[j] gamma
    COMBINE, 1, 2, 2, 527, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 523, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 49, 478, 2, 0, 521, 58, 0, 0,
    TOTAL, 529, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 525, 0, 0, 0, 525, 0, 0, 0, // r.r = sum(r* r)
    TOTAL, 531, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 527, 0, 0, 0, 527, 0, 0, 0, // s.s = sum(s* s)
    CROSS, 533, 1, 529, 64, 531, 64, // tau = r.r 1 + s.s 1
    // sigma = sigma 1 + e[j] gamma
    COMBINE, 1, 2, 2, 80, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 80, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 46, 478, -1, 0, 521, 58, 0, 0,
    RSQRT, 535, 533,            // 1/sqrt(tau) = 1 / sqrt(tau)
    CROSS, 537, 1, 533, 535, 58, 58, // sqrt(tau) = tau 1/sqrt(tau) + 0 0
    // residuals = residuals 1 + e[j] sqrt(tau)
    COMBINE, 1, 2, 2, 82, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 82, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR, 1,
    1, 1, 2, 46, 478, -1, 0, 537, 58, 0, 0,
    CROSS, 90, -1, 90, 64, 531, 64, // residual budget = residual budget 1 - s.s 1
    // gram = sum(U[:2]* U[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 413, 0, 0, 2, 413, 478, 2, 0, STORE, 2, 539, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 541, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 539, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 46, 478, -1, 0, 64, 58, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 543, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 541, 0, 0, 0, 541, 0, 0, 0,
    // gram = sum(N[:2]* N[j])
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 49, 0, 0, 2, 49, 478, 2, 0, STORE, 2, 545, 0, 0, 0,
    // gram - I = gram 1 - e[j] 1
    COMBINE, 1, 2, 2, 547, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 545, 0, 0, 0, 64, 58, 0, 0, BY_SCALAR,
    -1, 1, 1, 2, 46, 478, -1, 0, 64, 58, 0, 0,
    // error = sum(gram - I* gram - I)
    TOTAL, 549, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 547, 0, 0, 0, 547, 0, 0, 0,
    CROSS, 551, 1, 543, 64, 549, 64, // error = error 1 + error 1
    CROSS, 92, -1, 92, 64, 551, 64, // basis budget = basis budget 1 - error 1
    COUNT, 478, 1, 2,           // j += 1; branch if j < 2
    GO, 486, 29, 4525, 28, 3664, // go to complete or complete: done

    // --- complete: done
    GO, 8, 30, 4531, 30, 4531,  // go to outputs

    // --- outputs
    FLAG, 4, 90,                // flag RESIDUAL if residual budget < 0
    FLAG, 8, 92,                // flag ORTHOGONALITY if basis budget < 0
    CROSS, 553, 1, 555, 66, 58, 58, // input LSBs^2 = 9.537e-07 power^2 + 0 0
    // delta^2 = sum(delta* delta)
    TOTAL, 557, 0, 1, 1, BY_ROW, 1, -1, 1, 1, 53, 0, 0, 0, 53, 0, 0, 0,
    CROSS, 559, 1, 557, 66, 58, 58, // delta^2 = delta^2 power^2 + 0 0
    SELECT, 561, 58, 58, 58,    // inverted = 0 if 0 < 0 else 0
    SELECT, 563, 58, 58, 58,    // |P|^2 = 0 if 0 < 0 else 0
    TOTAL, 565, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 46, 0, 0, 0, 80, 0, 0, 0, // sigma = sum(e[0]* sigma)
    CROSS, 567, 1, 565, 565, 559, 64, // sigma^2 + delta^2 = sigma sigma + delta^2 1
    CROSS, 569, 1, 565, 565, 58, 58, // sigma^2 = sigma sigma + 0 0
    CROSS, 571, -1, 553, 64, 569, 64, // is kept = input LSBs^2 1 - sigma^2 1
    RSQRT, 573, 567,            // 1/sqrt(sigma^2 + delta^2) = 1 / sqrt(sigma^2 + delta^2)
    // 1/sigma^2 + delta^2 = 1/sqrt(sigma^2 + delta^2) 1/sqrt(sigma^2 + delta^2) + 0 0
    CROSS, 575, 1, 573, 573, 58, 58,
    CROSS, 577, 1, 565, 575, 58, 58, // gain = sigma 1/sigma^2 + delta^2 + 0 0
    SELECT, 579, 571, 577, 58,  // gain = gain if is kept < 0 else 0
    CROSS, 563, 1, 563, 64, 579, 579, // |P|^2 = |P|^2 1 + gain gain
    CROSS, 581, -1, 58, 64, 579, 64, // is inverted = 0 1 - gain 1
    SELECT, 583, 581, 70, 58,   // rank step = 0.0009766 if is inverted < 0 else 0
    CROSS, 561, 1, 561, 64, 583, 64, // inverted = inverted 1 + rank step 1
    TOTAL, 585, 0, 2, 1, BY_ROW, 1, -1, 1, 2, 45, 0, 0, 0, 80, 0, 0, 0, // sigma = sum(e[1]* sigma)
    CROSS, 587, 1, 585, 585, 559, 64, // sigma^2 + delta^2 = sigma sigma + delta^2 1
    CROSS, 589, 1, 585, 585, 58, 58, // sigma^2 = sigma sigma + 0 0
    CROSS, 591, -1, 553, 64, 589, 64, // is kept = input LSBs^2 1 - sigma^2 1
    RSQRT, 593, 587,            // 1/sqrt(sigma^2 + delta^2) = 1 / sqrt(sigma^2 + delta^2)
    // 1/sigma^2 + delta^2 = 1/sqrt(sigma^2 + delta^2) 1/sqrt(sigma^2 + delta^2) + 0 0
    CROSS, 595, 1, 593, 593, 58, 58,
    CROSS, 597, 1, 585, 595, 58, 58, // gain = sigma 1/sigma^2 + delta^2 + 0 0
    SELECT, 599, 591, 597, 58,  // gain = gain if is kept < 0 else 0
    CROSS, 563, 1, 563, 64, 599, 599, // |P|^2 = |P|^2 1 + gain gain
    CROSS, 601, -1, 58, 64, 599, 64, // is inverted = 0 1 - gain 1
    SELECT, 603, 601, 70, 58,   // rank step = 0.0009766 if is inverted < 0 else 0
    CROSS, 561, 1, 561, 64, 603, 64, // inverted = inverted 1 + rank step 1
    POWER, 605, 563,            // power = 2 ** -halved_exponent(|P|^2)
    CROSS, 607, 1, 579, 605, 58, 58, // weight = gain power + 0 0
    // U[0] = U[0] weight
    COMBINE, 1, 2, 1, 413, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 413, 0, 0, 0, 607, 58, 0, 0,
    CROSS, 609, 1, 599, 605, 58, 58, // weight = gain power + 0 0
    // U[1] = U[1] weight
    COMBINE, 1, 2, 1, 415, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 415, 0, 0, 0, 609, 58, 0, 0,
    EXPONENT, 611, 563,         // exponent = halved_exponent(|P|^2) LSBs
    CROSS, 613, -1, 611, 64, 76, 64, // exponent = exponent 1 - exponent 1
    CLEAR, 615,                 // j = 0
    GO, 329, 31, 4830, 31, 4830, // go to inverse

    // --- inverse
    // e = e[j] 1
    COMBINE, 1, 2, 1, 616, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 46, 615, -1, 0, 64, 58, 0, 0,
    // column of U = sum(U[:2]* e)
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 413, 0, 0, 2, 616, 0, 0, 0, STORE, 2, 618, 0, 0, 0,
    // M[j] = N[:2] column of U[:]
    COMBINE, 1, 2, 1, 60, 615, 2, 0, BY_ELEMENT, 1, 1, 2, 2, 49, 0, 0, 2, 618, 0, 0, 1,
    COUNT, 615, 1, 2,           // j += 1; branch if j < 2
    GO, 50, 33, 4903, 32, 4830, // go to inverse or inverse: done

    // --- inverse: done
    GO, 8, 34, 4909, 34, 4909,  // go to send

    // --- send
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 46, 0, 0, 0, 58, 58, 0, 0, SEND, 1, // send sum(e[0] 0)
    // send sum(e[0] inverted)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 46, 0, 0, 0, 561, 58, 0, 0, SEND, 1,
    // send sum(e[0] exponent)
    SUM_BY_ROW, 1, BY_SCALAR, 1, 1, 1, 1, 46, 0, 0, 0, 613, 58, 0, 0, SEND, 1,
    COMBINE, 1, 2, 1, 620, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 46, 0, 0, 0, 64, 58, 0, 0, // e = e[0] 1
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 60, 0, 0, 2, 620, 0, 0, 0, SEND, 2, // send sum(M[:2]* e)
    COMBINE, 1, 2, 1, 622, 0, 0, 0, BY_SCALAR, 1, 1, 1, 2, 45, 0, 0, 0, 64, 58, 0, 0, // e = e[1] 1
    SUM_BY_ROW, 2, BY_ROW, 1, -1, 2, 2, 60, 0, 0, 2, 622, 0, 0, 0, SEND, 2, // send sum(M[:2]* e)
    GO, 79, 35, 19, 35, 19,     // go to load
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
    46, 1024, 59, -256, 64, 1024, 70, 1024, 71, -10, 78, 1280, 79, -7, 88, 1152, 89, -7, 94, 1820,
    95, -12, 116, -2048, 117, -1, 132, 1365, 133, -1, 183, 1024, 184, -4, 191, 1144, 192, -3, 239,
    1024, 240, -6, 241, 1024, 242, -13, 305, 1024, 306, -9, 335, 1024, 336, -1, 555, 1024, 556, -20,
};

/* The cycles that each control edge adds to a frame. */
static const int64_t edge_cycles[] = {
    12,                         // load -> scale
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
    2,                          // finish: done -> outputs
    12,                         // past the rank -> complete
    211,                        // complete -> complete
    211,                        // complete -> complete: done
    2,                          // complete: done -> outputs
    80,                         // outputs -> inverse
    24,                         // inverse -> inverse
    24,                         // inverse -> inverse: done
    2,                          // inverse: done -> send
    20,                         // send -> load
};

/* A model's words are the cells, then an input frame and a result frame as signed parts, and last
 * the beats of the latest frame. */
enum {
    IN_PART_BYTES = 2,
    OUT_PART_BYTES = 2,
    BEAT_PARTS = 1 * PARTS,
    IN_PARTS = 5 * PARTS,
    OUT_PARTS = 7 * PARTS,
    IN_FRAME = 626,
    OUT_FRAME = IN_FRAME + IN_PARTS,
    LATEST_BEATS = OUT_FRAME + OUT_PARTS
};

void pinv2_model_reset(pinv2_model *model)
{
    machine m = {core_code, core_tables, model->words, NULL, 12, 0};
    reset(&m);
    model->words[LATEST_BEATS] = 0;
}

int pinv2_model_run(pinv2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out)
{
    sum_t sums[2 * PARTS] = {0};
    machine m = {core_code, core_tables, model->words, sums, 12, 0};
    int64_t *codes = model->words + IN_FRAME, *result = model->words + OUT_FRAME, fuel = INT64_MAX;
    const int whole = beats == pinv2_model_in_beats;
    if (beats < 1 || beats > pinv2_model_in_beats || (!whole && !tlast)) return -1;

    for (int n = 0; n < IN_PARTS; n++) {
        uint64_t bits = 0;
        for (int byte = 0; byte < IN_PART_BYTES && byte < 8 && n < beats * BEAT_PARTS; byte++)
            bits |= (uint64_t)in[n * IN_PART_BYTES + byte] << (8 * byte);
        codes[n] = wrap(bits, 12);
    }
    begin_frame(&m, !whole ? EARLY_LAST : !tlast ? MISSING_LAST : 0, tuser);
    continue_frame(&m, codes, result, &fuel);
    model->words[LATEST_BEATS] = beats;

    memset(out, 0, pinv2_model_out_bytes); /* zeros fill the last beat */
    for (int n = 0; n < OUT_PARTS; n++)
        for (int byte = 0; byte < OUT_PART_BYTES; byte++)
            *out++ = (uint8_t)(result[n] >> smaller(8 * byte, 63));
    return (int)result[0];
}

int64_t pinv2_model_cycles(const pinv2_model *model)
{
    const int64_t beats = model->words[LATEST_BEATS];
    int64_t cycles = beats ? 0 : 0;
    for (int n = 0; n < core_code[EDGE_COUNT]; n++) cycles += model->words[EDGES + n] * edge_cycles[n];
    return cycles;
}
