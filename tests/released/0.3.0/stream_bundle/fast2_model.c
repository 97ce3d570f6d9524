/* The bit-accurate C model of fast2. From ross-svd 0.3.0.
 * 2x2 complex, stream, outputs sv, width 12, input width 12, 1 lane, TDATA 32, packets
 *
 * First comes an interpreter for the core's operations, then this core's program and tables, and
 * last the functions that fast2_model.h describes.
 */
#include "fast2_model.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PARTS 2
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
    HYPOTENUSE_BITS = 8,
    ROOT_BITS = 11,
    HEADROOM = 2,
    PIVOT_LEAD = 2,
    SIZE_BITS = 4,
    EPSILON_BITS = 7,
    OVERLAP_BITS = 9,
    KEY_BITS = 4,
    UPDATE_EXTRA_BITS = 4,
    RESIDUAL = 4,
    ORTHOGONALITY = 8,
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
    SHORT_SIDE,
    LONG_SIDE,
    Q_SIDE,
    TRANSPOSED,
    GUARD_BITS,
    SPAN_BITS,
    STEPS,
    TRIPLETS,
    SENT_ROWS,
    SENDS_N,
    SENDS_REMAINDER,
    INVERTS,
    RIDGE,
    VARIANCES,
    ROWS,
    SIGMA,
    SPAN,
    WEIGHTS,
    HYPOTENUSES,
    TOLERANCES,
    CUTOFFS,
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
    ROTATE,
    MEASURE,
    CHECK,
    PROJECT,
    LIFT,
    FILL,
    REPROJECT,
    ENLARGE,
    NORMALISE,
    VERIFY,
    REMAINDER,
    SEND,
    WEIGH,
    REFINE,
    ACCUMULATE,
};

enum {
    ROTATE_IN_ORDER,
    ROTATE_SWAPPED,
    VALUE_LIVE,
    VALUE_DEAD,
};

enum {
    ZERO_TOLERANCE,
    CUT_TOLERANCE,
    OVERLAP_TOLERANCE,
    TOLERANCE_FIELDS,
};

enum {
    WEIGHT_MANTISSA,
    WEIGHT_EXPONENT,
    WEIGHT_GAIN_EXPONENT,
    WEIGHT_LIFT,
    WEIGHT_KEPT,
    WEIGHT_FIELDS,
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

/* The streaming core's units: the product array, the coefficient unit and the update array. */

typedef struct {
    int64_t part[2];
} element;

typedef struct {
    sum_t aa, bb, g[2]; /* g is a.conj(b) */
} inner_products;

/* A factor of 2 or more is a whole number, and not a word. */
typedef struct {
    int64_t value;
    int whole;
} gain;

static inline sum_t square(const int64_t *x)
{
    return (sum_t)x[0] * x[0] + (PARTS == 2 ? (sum_t)x[PARTS - 1] * x[PARTS - 1] : 0);
}

static inline sum_t squared_length(const int64_t *row, int length)
{
    sum_t sum = 0;
    for (int n = 0; n < length; n++) sum += square(row + n * PARTS);
    return sum;
}

static inline inner_products multiply_rows(const int64_t *a, const int64_t *b, int length)
{
    inner_products p = {0, 0, {0, 0}};
    for (int n = 0; n < length * PARTS; n += PARTS) {
        p.aa += square(a + n);
        p.bb += square(b + n);
        p.g[0] += (sum_t)a[n] * b[n];
        if (PARTS == 1) continue;
        p.g[0] += (sum_t)a[n + 1] * b[n + 1];
        p.g[1] += (sum_t)a[n + 1] * b[n] - (sum_t)a[n] * b[n + 1];
    }
    return p;
}

/* The bit length of a sum that is not negative. */
static inline int sum_length(sum_t sum)
{
    return sum >> 63 ? 63 + bit_length((uint64_t)(sum >> 63)) : bit_length((uint64_t)sum);
}

/* A real number p and an element g as words, of which the largest fills all bits. */
typedef struct {
    int64_t p, exponent;
    element g;
} cut_words;

static inline cut_words cut(sum_t p, sum_t real, sum_t imag, int word)
{
    const int size = sum_length(magnitude(p) | magnitude(real) | magnitude(imag));
    const int down = (int)larger(size - (word - 1), 0);
    const int64_t up = power_of_two(larger(word - 1 - size, 0));
    const cut_words words = {(int64_t)(p >> down) * up, size - (word - 1) - 2 * (word - 2),
                             {{(int64_t)(real >> down) * up, (int64_t)(imag >> down) * up}}};
    return words;
}

/* value * 2^exponent * factor, rounded to a word. */
static inline int64_t times(int64_t value, int64_t exponent, scalar factor, int word, int negate)
{
    const int64_t drop = smaller(-exponent - factor.exponent - 1, 8 * (int)sizeof(sum_t) - 1);
    const sum_t halves = (sum_t)value * factor.mantissa >> drop;
    return wrap((uint64_t)(((negate ? ~halves : halves) + 1) >> 1), word);
}

static inline element times_element(element g, int64_t exponent, scalar factor, int word,
                                    int negate)
{
    for (int n = 0; n < PARTS; n++) g.part[n] = times(g.part[n], exponent, factor, word, negate);
    return g;
}

static inline scalar inverse_length(const machine *m, sum_t sum)
{
    return inverse_root(m, to_scalar((int64_t)(sum >> (m->word - 4)), m->word - 4, m->word));
}

/* The cosine and the sine that make two rows orthogonal. */
static inline int64_t rotation(const machine *m, const inner_products *products, element *sine)
{
    const int word = m->word, swap = products->aa < products->bb;
    const cut_words x =
        cut(magnitude(products->aa - products->bb) >> 1, products->g[0], products->g[1], word);
    const sum_t gg = square(x.g.part);
    const int row = (int)(((sum_t)x.p * x.p + gg) >> (2 * (word - 1) - HYPOTENUSE_BITS));
    const int64_t root = m->tables[m->code[HYPOTENUSES] + row] << (word - 1) >> ROOT_BITS;
    const int64_t p = (x.p + root) >> HEADROOM;
    const scalar factor = inverse_length(m, ((sum_t)p * p << 2 * HEADROOM) + gg);
    *sine = times_element(x.g, 0, factor, word, !swap);
    return gg >> word ? times(p, HEADROOM, factor, word, 0) : power_of_two(word - 2);
}

/* The sine that, with no cosine, turns an entry to be real and positive. */
static inline element phase(const machine *m, element entry)
{
    element g = cut(0, entry.part[0], entry.part[1], m->word).g;
    const scalar factor = inverse_length(m, square(g.part));
    for (int n = 0; n < PARTS; n++) g.part[n] = times(g.part[n], 0, factor, m->word, n == 0);
    return g;
}

/* The length of a, and the sine that takes b's part along a unit row a out of b. */
static inline int64_t along(const machine *m, const int64_t *a, const int64_t *b, element *overlap)
{
    const inner_products products = multiply_rows(a, b, m->code[LONG_SIDE]);
    const cut_words x = cut(products.aa, products.g[0], products.g[1], m->word);
    const scalar factor = inverse_root(m, to_scalar(x.p, x.exponent, m->word));
    *overlap = times_element(x.g, x.exponent, factor, m->word, 1);
    return times(x.p, x.exponent, factor, m->word, 0);
}

/* The root of a squared length, and its reciprocal. */
static inline int64_t unit_gain(const machine *m, sum_t aa, gain *reciprocal)
{
    const int word = m->word, fraction = word - 2;
    const cut_words x = cut(aa, 0, 0, word);
    const scalar factor = inverse_root(m, to_scalar(x.p, x.exponent, word));
    reciprocal->whole = factor.exponent > 0;
    reciprocal->value =
        times(power_of_two(fraction), -fraction - fraction * reciprocal->whole, factor, word, 0);
    return times(x.p, x.exponent, factor, word, 0);
}

static inline int64_t short_product(int64_t a, int64_t b, int word)
{
    return (int64_t)((sum_t)a * b >> ((word - 2 - UPDATE_EXTRA_BITS) & 63));
}

static inline int64_t to_word(int64_t sum, int word)
{
    return wrap((uint64_t)((sum + power_of_two(UPDATE_EXTRA_BITS - 1)) >> UPDATE_EXTRA_BITS), word);
}

/* cosine own - sine other (`sign` -1), or cosine own + conj(sine) other (`sign` 1). */
static inline element turned(int64_t cosine, const int64_t *own, element sine, const int64_t *other,
                             int sign, int word)
{
    element x = {{0, 0}};
    for (int n = 0; n < PARTS; n++) {
        int64_t sum = short_product(cosine, own[n], word);
        sum += sign * short_product(sine.part[0], other[n], word);
        if (PARTS == 2)
            sum += (1 - 2 * n) * short_product(sine.part[1], other[PARTS - 1 - n], word);
        x.part[n] = to_word(sum, word);
    }
    return x;
}

static inline void put(int64_t *place, element x)
{
    for (int n = 0; n < PARTS; n++) place[n] = x.part[n];
}

static inline void scale_row(int64_t *row, int length, gain factor, int word)
{
    for (int n = 0; n < length * PARTS; n++)
        row[n] = factor.whole ? wrap((uint64_t)factor.value * (uint64_t)row[n], word)
                              : to_word(short_product(factor.value, row[n], word), word);
}

static inline void set_unit_row(int64_t *row, int length, int place, int word)
{
    for (int n = 0; n < length * PARTS; n++)
        row[n] = n == place * PARTS ? power_of_two(word - 2) : 0;
}

/* The weights d = 1 / (sigma^2 + delta^2) of the streaming core's inverse, in the input's units. */

/* `rows` has WEIGHT_FIELDS for each row. `nonzero` counts those with a weight, kept or not. */
typedef struct {
    int64_t *rows;
    scalar delta;
    int64_t rank, exponent, variance_exponent, nonzero;
} weight_table;

/* The square of a mantissa under a larger exponent. */
static inline sum_t aligned_square(scalar x, int64_t exponent)
{
    const int64_t mantissa = x.mantissa >> smaller(exponent - x.exponent, 63);
    return (sum_t)mantissa * mantissa;
}

/* 1 / (sigma^2 + delta^2), or zero if both are. */
static inline scalar damped_reciprocal(const machine *m, scalar sigma, scalar delta)
{
    const int word = m->word, fraction = word - 2;
    const int64_t scale = larger(sigma.exponent, delta.exponent);
    const sum_t sum = aligned_square(sigma, scale) + aligned_square(delta, scale);
    const scalar root = inverse_root(m, to_scalar((int64_t)(sum >> fraction), -fraction, word));
    return to_scalar((int64_t)((sum_t)root.mantissa * root.mantissa >> fraction),
                     2 * (root.exponent - scale) - fraction, word);
}

/* Weigh a row of a matrix that was divided by 2^exponent. Returns the row's left shift. */
static int weigh(const machine *m, weight_table *all, int row, int64_t length, int kept,
                 int64_t exponent)
{
    const int word = m->word, lift = (int)larger(0, word - 2 - bit_length((uint64_t)length));
    const scalar sigma = to_scalar(kept ? length : 0, exponent - (word - 2), word);
    const scalar d = damped_reciprocal(m, sigma, all->delta);
    int64_t *weight = all->rows + row * WEIGHT_FIELDS;
    weight[WEIGHT_MANTISSA] = d.mantissa;
    weight[WEIGHT_EXPONENT] = d.exponent + 1;
    weight[WEIGHT_GAIN_EXPONENT] = d.exponent + 1 + exponent - lift;
    weight[WEIGHT_LIFT] = lift;
    weight[WEIGHT_KEPT] = kept;
    if (kept && (!all->rank++ || weight[WEIGHT_GAIN_EXPONENT] > all->exponent))
        all->exponent = weight[WEIGHT_GAIN_EXPONENT];
    if (d.mantissa && (!all->nonzero++ || weight[WEIGHT_EXPONENT] > all->variance_exponent))
        all->variance_exponent = weight[WEIGHT_EXPONENT];
    return lift;
}

/* x * mantissa * 2^power as words, or zero for a row that is dropped. */
static element weighted(const int64_t *weight, const int64_t *x, int64_t power, int word)
{
    const int64_t drop = smaller(word - 2 - power, 8 * (int)sizeof(sum_t) - 1);
    const int64_t limit = power_of_two(word - 1);
    element sine = {{0, 0}};
    for (int n = 0; n < PARTS && weight[WEIGHT_KEPT]; n++) {
        const sum_t halves = (sum_t)x[n] * weight[WEIGHT_MANTISSA] >> drop;
        sine.part[n] = larger(-limit, smaller(limit - 1, (int64_t)((halves + 1) >> 1)));
    }
    return sine;
}

/* d |q|^2 under the variances' exponent, with UPDATE_EXTRA_BITS below a word's last. */
static int64_t variance_term(const int64_t *weight, const int64_t *q, int64_t exponent, int word)
{
    sum_t term = 0;
    if (!weight[WEIGHT_MANTISSA]) return 0;
    for (int n = 0; n < PARTS; n++)
        term += q[n] * ((sum_t)q[n] * weight[WEIGHT_MANTISSA] >> (word - 1));
    term >>= word - 2 - UPDATE_EXTRA_BITS;
    return (int64_t)term >> smaller(exponent - weight[WEIGHT_EXPONENT], 63);
}

/* The streaming core's intake and ledger: a matrix's scale, its values and its check. */

/* What the core keeps beside a matrix's rows. */
typedef struct {
    const int64_t *tolerances;
    int64_t exponent, room, rest_length;
    sum_t rest_square;
    int values;
    weight_table weights;
} ledger;

static inline int64_t *row_at(const machine *m, int row)
{
    return m->cells + m->code[ROWS] + row * (m->code[LONG_SIDE] + m->code[Q_SIDE]) * PARTS;
}

/* N is the matrix times the power of two that puts its squared norm in [0.8, 3.2). */
static ledger load(machine *m, const int64_t *in)
{
    const int32_t *code = m->code;
    const int word = m->word, bits = code[INPUT_WIDTH], length = code[LONG_SIDE];
    const int to_row = code[TRANSPOSED] ? 1 : length;
    const int to_next = code[TRANSPOSED] ? code[SHORT_SIDE] : 1;
    const int64_t ridge = code[RIDGE] ? wrap((uint64_t)in[0], bits) : 0;
    const scalar delta = to_scalar(larger(ridge, -ridge), 0, word);
    const weight_table none = {m->cells + code[WEIGHTS], delta, 0, 0, 0, 0};
    ledger book = {m->tables + code[TOLERANCES], 0, 0, 0, 0, 0, none};
    sum_t norm = 0;
    for (int i = 0; i < code[SHORT_SIDE]; i++)
        for (int n = 0; n < length * PARTS; n++) {
            const int beat = code[RIDGE] + i * to_row + n / PARTS * to_next;
            const int64_t x = wrap((uint64_t)in[beat * PARTS + n % PARTS], bits);
            norm += (sum_t)x * x;
            row_at(m, i)[n] = x * power_of_two(word - bits);
        }
    if (norm) {
        const scalar size = sum_to_scalar(5 * norm, -2, SIZE_BITS + 2);
        const int64_t fraction = size.mantissa & (power_of_two(SIZE_BITS) - 1);
        book.exponent = size.exponent >> 1;
        book.tolerances += ((size.exponent & 1) << SIZE_BITS | fraction) * TOLERANCE_FIELDS;
    }
    const int64_t power = bits - 2 - book.exponent;
    const gain factor = {power_of_two(power > 0 ? power : power + word - 2), power > 0};
    for (int i = 0; i < code[SHORT_SIDE]; i++) {
        scale_row(row_at(m, i), length, factor, word);
        set_unit_row(row_at(m, i) + length * PARTS, code[Q_SIDE], i, word);
    }
    for (int n = 0; n < length; n++) m->cells[code[SPAN] + n] = 0;
    book.room = book.tolerances[OVERLAP_TOLERANCE];
    return book;
}

/* Enter the next singular value, and say whether it is within the rank. */
static int record(machine *m, ledger *book, int64_t length)
{
    int64_t *sigma = m->cells + m->code[SIGMA] + book->values;
    *sigma = book->values++ ? smaller(length, sigma[-1]) : length;
    if (length <= book->tolerances[ZERO_TOLERANCE]) *sigma = 0;
    if (length - *sigma > book->tolerances[CUT_TOLERANCE]) m->cells[FLAGS] |= RESIDUAL;
    m->cells[EDGES + (*sigma > 0 ? VALUE_LIVE : VALUE_DEAD)]++;
    return *sigma > 0;
}

static int64_t overlap_square(const machine *m, element overlap)
{
    const int64_t limit = power_of_two(OVERLAP_BITS - 1);
    const int drop = m->code[GUARD_BITS];
    for (int n = 0; n < PARTS; n++)
        overlap.part[n] = larger(-limit, smaller(limit - 1, overlap.part[n] >> drop));
    return (int64_t)square(overlap.part);
}

static void count_error(machine *m, ledger *book, element overlap)
{
    book->room -= overlap_square(m, overlap);
    if (book->room < 0) m->cells[FLAGS] |= RESIDUAL;
}

/* The streaming core: one matrix through the table of steps, on the rows of [N | Q].
 *
 * A step is its rule, its rows a and b, and whether the sign rule looks at Q.
 */

static void rotate(machine *m, int64_t *a, int64_t *b)
{
    const inner_products products = multiply_rows(a, b, m->code[LONG_SIDE]);
    const int word = m->word, swap = products.aa < products.bb;
    const int length = m->code[LONG_SIDE] + m->code[Q_SIDE];
    element sine;
    const int64_t cosine = rotation(m, &products, &sine);
    m->cells[EDGES + (swap ? ROTATE_SWAPPED : ROTATE_IN_ORDER)]++;
    for (int n = 0; n < length * PARTS; n += PARTS) {
        const element x = turned(cosine, a + n, sine, b + n, -1, word);
        const element y = turned(cosine, b + n, sine, a + n, 1, word);
        put((swap ? b : a) + n, x);
        put((swap ? a : b) + n, y);
    }
}

static element project(machine *m, const int64_t *a, int64_t *b)
{
    element overlap;
    along(m, a, b, &overlap);
    for (int n = 0; n < m->code[LONG_SIDE] * PARTS; n += PARTS)
        put(b + n, turned(power_of_two(m->word - 2), b + n, overlap, a + n, 1, m->word));
    return overlap;
}

/* The place of the unit row that the finished rows span least; b has just joined them. */
static int least_spanned(machine *m, const int64_t *a, const int64_t *b)
{
    int64_t *span = m->cells + m->code[SPAN];
    const int drop = 2 * (m->word - 2) - m->code[SPAN_BITS];
    int place = 0;
    for (int n = 0; n < m->code[LONG_SIDE]; n++) {
        if (b != a) span[n] += (int64_t)(square(b + n * PARTS) >> drop);
        if (span[n] < span[place]) place = n;
    }
    return place;
}

static int64_t enlarge(machine *m, int64_t *a, gain *factor)
{
    const int64_t length = unit_gain(m, squared_length(a, m->code[LONG_SIDE]), factor);
    scale_row(a, m->code[LONG_SIDE], *factor, m->word);
    return length;
}

/* Turn a row so that the first largest entry of N, or of Q, is real and positive. */
static void orient(machine *m, int64_t *row, int on_q)
{
    int64_t *searched = row + on_q * m->code[LONG_SIDE] * PARTS, *pivot = searched, largest = -1;
    for (int n = 0; n < m->code[on_q ? Q_SIDE : LONG_SIDE]; n++) {
        int64_t *x = searched + n * PARTS;
        const int64_t key =
            PARTS == 1 ? larger(*x, -*x) : (int64_t)(square(x) >> (m->word - 2 - KEY_BITS));
        if (key > largest) largest = key, pivot = x;
    }
    const element sign = {{*pivot < 0 ? -1 : 1, 0}}, entry = {{pivot[0], pivot[PARTS - 1]}};
    const element sine = phase(m, PARTS == 1 ? sign : entry);
    for (int n = 0; n < (m->code[LONG_SIDE] + m->code[Q_SIDE]) * PARTS; n += PARTS)
        put(row + n, turned(0, row + n, sine, row + n, -1, m->word));
    if (PARTS == 2) {
        pivot[0] += PIVOT_LEAD << m->code[GUARD_BITS];
        pivot[PARTS - 1] = 0;
    }
}

static void weigh_row(machine *m, ledger *book, int row)
{
    element unused;
    const int64_t length = along(m, row_at(m, row), row_at(m, row), &unused);
    record(m, book, length);
    const int kept = m->cells[m->code[SIGMA] + row] > m->tables[m->code[CUTOFFS] + book->exponent];
    const int lift = weigh(m, &book->weights, row, length, kept, book->exponent);
    const gain factor = {power_of_two(lift), 1};
    scale_row(row_at(m, row), m->code[LONG_SIDE], factor, m->word);
}

/* Check two scaled rows at b's own scale, and take g d times a out of b. */
static void refine(machine *m, ledger *book, int a, int b)
{
    const int word = m->word, length = m->code[LONG_SIDE];
    const int64_t *weight = book->weights.rows + a * WEIGHT_FIELDS, *from = row_at(m, a);
    int64_t *row = row_at(m, b), g[PARTS];
    const inner_products products = multiply_rows(from, row, length);
    element overlap;
    along(m, from, row, &overlap);
    for (int n = 0; n < PARTS; n++) {
        overlap.part[n] >>= book->weights.rows[b * WEIGHT_FIELDS + WEIGHT_LIFT];
        g[n] = wrap((uint64_t)-(products.g[n] >> (word - 2)), word);
    }
    count_error(m, book, overlap);
    const int64_t power = 2 * weight[WEIGHT_GAIN_EXPONENT] - weight[WEIGHT_EXPONENT];
    const element sine = weighted(weight, g, power, word);
    for (int n = 0; n < length * PARTS; n += PARTS)
        put(row + n, turned(power_of_two(word - 2), row + n, sine, from + n, 1, word));
}

/* The rows of the inverse follow those of N. Each has its variance in the place of Q. */
static void accumulate(machine *m, const ledger *book, int a, int b)
{
    const int word = m->word, end = m->code[LONG_SIDE] * PARTS;
    const int64_t *row = row_at(m, a), *q = row + end + b * PARTS;
    const int64_t cosine = a ? power_of_two(word - 2) : 0;
    const weight_table *all = &book->weights;
    const int64_t *weight = all->rows + a * WEIGHT_FIELDS;
    const element sine = weighted(weight, q, weight[WEIGHT_GAIN_EXPONENT] - all->exponent, word);
    int64_t *sum = row_at(m, m->code[SHORT_SIDE] + b);
    for (int n = 0; n < end; n += PARTS)
        put(sum + n, turned(cosine, sum + n, sine, row + n, 1, word));
    sum[end] = (a ? sum[end] : 0) + variance_term(weight, q, all->variance_exponent, word);
}

static void take_step(machine *m, ledger *book, const int32_t *step)
{
    int64_t *a = row_at(m, step[1]), *b = row_at(m, step[2]), length;
    element overlap;
    gain factor;
    int place;
    switch (step[0]) {
    case ROTATE:
        rotate(m, a, b);
        break;
    case MEASURE:
        record(m, book, along(m, a, b, &overlap));
        if (b != a) count_error(m, book, overlap);
        if (step[1] >= m->code[TRIPLETS])
            book->rest_square += squared_length(a, m->code[LONG_SIDE]);
        break;
    case CHECK:
        along(m, a, b, &overlap);
        count_error(m, book, overlap);
        break;
    case PROJECT:
    case REPROJECT:
        overlap = project(m, a, b);
        if (step[0] == PROJECT) count_error(m, book, overlap);
        break;
    case LIFT:
    case FILL:
        place = least_spanned(m, a, b);
        if (step[0] == FILL || !record(m, book, enlarge(m, a, &factor)))
            set_unit_row(a, m->code[LONG_SIDE], place, m->word);
        break;
    case ENLARGE:
    case NORMALISE:
        length = enlarge(m, a, &factor);
        if (step[0] == NORMALISE && (factor.whole || !length)) m->cells[FLAGS] |= ORTHOGONALITY;
        break;
    case VERIFY:
        along(m, a, b, &overlap);
        if (overlap_square(m, overlap) >> 2 * (EPSILON_BITS - 1)) m->cells[FLAGS] |= ORTHOGONALITY;
        break;
    case REMAINDER:
        book->rest_length = unit_gain(m, book->rest_square, &factor);
        break;
    case SEND:
        orient(m, b, step[3]);
        break;
    case WEIGH:
        weigh_row(m, book, step[1]);
        break;
    case REFINE:
        refine(m, book, step[1], step[2]);
        break;
    case ACCUMULATE:
        accumulate(m, book, step[1], step[2]);
        break;
    }
}

/* Round elements to the output word. `imaginary` is 1, -1 to conjugate, or 0 for real numbers. */
static void send(machine *m, int64_t *out, const int64_t *x, int count, int imaginary, int drop)
{
    const int64_t half = power_of_two(drop) >> 1;
    out += m->cells[SENT] * PARTS;
    m->cells[SENT] += count;
    for (int n = 0; n < count * PARTS; n += PARTS) {
        out[n] = (x[n] + half) >> drop;
        if (PARTS == 2) out[n + 1] = imaginary ? (imaginary * x[n + 1] + half) >> drop : 0;
    }
}

/* The matrix is the sum of sigma conj(q) n, or the plain transpose of that. */
static void send_frame(machine *m, const ledger *book, int64_t *out)
{
    const int32_t *code = m->code;
    const int64_t *sigma = m->cells + code[SIGMA];
    const int drop = code[GUARD_BITS], n_side = code[SENDS_N] * code[LONG_SIDE];
    int64_t rank = 0;
    for (int k = 0; k < code[TRIPLETS]; k++) rank += sigma[k] > 0;
    m->cells[SENT] = 1; /* the status */
    send(m, out, &rank, 1, 0, 0);
    send(m, out, &book->exponent, 1, 0, 0);
    send(m, out, &book->rest_length, code[SENDS_REMAINDER], 0, drop);
    for (int k = 0; k < larger(code[TRIPLETS], code[SENT_ROWS]); k++) {
        const int64_t *n = row_at(m, k), *q = n + code[LONG_SIDE] * PARTS;
        if (k < code[TRIPLETS]) send(m, out, sigma + k, 1, 0, drop);
        if (code[TRANSPOSED]) send(m, out, n, n_side, 1, drop);
        if (k < code[TRIPLETS]) send(m, out, q, code[Q_SIDE], -1, drop);
        if (!code[TRANSPOSED]) send(m, out, n, n_side, 1, drop);
    }
}

/* P is the conjugate of the sums, or the transpose of that. */
static void send_inverse(machine *m, const weight_table *all, int64_t *out)
{
    const int32_t *code = m->code;
    const int drop = code[GUARD_BITS], count = code[SHORT_SIDE], length = code[LONG_SIDE];
    m->cells[SENT] = 1; /* the status */
    send(m, out, &all->rank, 1, 0, 0);
    send(m, out, &all->exponent, 1, 0, 0);
    for (int n = 0; n < count * length; n++) {
        const int row = code[TRANSPOSED] ? n / length : n % count;
        const int place = code[TRANSPOSED] ? n % length : n / count;
        send(m, out, row_at(m, count + row) + place * PARTS, 1, -1, drop);
    }
    send(m, out, &all->variance_exponent, code[VARIANCES], 0, 0);
    for (int n = 0; n < count * code[VARIANCES]; n++) {
        const int64_t variance = to_word(row_at(m, count + n)[length * PARTS], m->word);
        send(m, out, &variance, 1, 0, drop);
    }
}

/* A frame is short, so it is always done in one go. */
static int advance(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    ledger book = load(m, in);
    for (int n = 0; n < m->code[STEPS]; n++) take_step(m, &book, m->code + SETTINGS + 4 * n);
    if (m->code[INVERTS]) send_inverse(m, &book.weights, out);
    else send_frame(m, &book, out);
    *fuel -= (int64_t)m->code[STEPS] * (m->code[LONG_SIDE] + 8) * 4 * PARTS * PARTS;
    return 1;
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
    9,                          // OUT_BEATS
    31,                         // CELLS
    4,                          // EDGE_COUNT
    0,                          // CONSTANTS
    992,                        // CONSTANT_TABLE
    5,                          // ROOT_SEGMENT_BITS
    2,                          // ROOT_TERMS
    0,                          // ROOT_TABLE
    2,                          // SHORT_SIDE
    2,                          // LONG_SIDE
    2,                          // Q_SIDE
    1,                          // TRANSPOSED
    0,                          // GUARD_BITS
    5,                          // SPAN_BITS
    5,                          // STEPS
    2,                          // TRIPLETS
    2,                          // SENT_ROWS
    0,                          // SENDS_N
    0,                          // SENDS_REMAINDER
    0,                          // INVERTS
    0,                          // RIDGE
    0,                          // VARIANCES
    11,                         // ROWS
    27,                         // SIGMA
    29,                         // SPAN
    31,                         // WEIGHTS
    128,                        // HYPOTENUSES
    896,                        // TOLERANCES
    992,                        // CUTOFFS
    ROTATE, 0, 1, 0,            // rotate 0, 1
    MEASURE, 0, 1, 0,           // measure 0, 1
    MEASURE, 1, 1, 0,           // measure 1, 1
    SEND, 0, 0, 1,              // send 0, 0
    SEND, 1, 1, 1,              // send 1, 1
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
    // HYPOTENUSES
    91, 157, 202, 239, 272, 300, 326, 351, 373, 395, 415, 434, 453, 470, 487, 504, 520, 535, 551,
    565, 580, 594, 607, 621, 634, 646, 659, 671, 683, 695, 707, 718, 730, 741, 752, 763, 773, 784,
    794, 804, 815, 825, 834, 844, 854, 863, 873, 882, 891, 901, 910, 919, 927, 936, 945, 954, 962,
    971, 979, 987, 996, 1004, 1012, 1020, 1028, 1036, 1044, 1052, 1059, 1067, 1075, 1082, 1090,
    1097, 1105, 1112, 1120, 1127, 1134, 1141, 1148, 1156, 1163, 1170, 1177, 1184, 1190, 1197, 1204,
    1211, 1218, 1224, 1231, 1238, 1244, 1251, 1257, 1264, 1270, 1277, 1283, 1290, 1296, 1302, 1308,
    1315, 1321, 1327, 1333, 1339, 1346, 1352, 1358, 1364, 1370, 1376, 1382, 1387, 1393, 1399, 1405,
    1411, 1417, 1422, 1428, 1434, 1440, 1445, 1451, 1457, 1462, 1468, 1473, 1479, 1484, 1490, 1495,
    1501, 1506, 1512, 1517, 1523, 1528, 1533, 1539, 1544, 1549, 1555, 1560, 1565, 1570, 1575, 1581,
    1586, 1591, 1596, 1601, 1606, 1611, 1617, 1622, 1627, 1632, 1637, 1642, 1647, 1652, 1657, 1662,
    1666, 1671, 1676, 1681, 1686, 1691, 1696, 1701, 1705, 1710, 1715, 1720, 1724, 1729, 1734, 1739,
    1743, 1748, 1753, 1757, 1762, 1767, 1771, 1776, 1781, 1785, 1790, 1794, 1799, 1803, 1808, 1812,
    1817, 1821, 1826, 1830, 1835, 1839, 1844, 1848, 1853, 1857, 1862, 1866, 1870, 1875, 1879, 1883,
    1888, 1892, 1896, 1901, 1905, 1909, 1914, 1918, 1922, 1926, 1931, 1935, 1939, 1943, 1948, 1952,
    1956, 1960, 1964, 1968, 1973, 1977, 1981, 1985, 1989, 1993, 1997, 2001, 2006, 2010, 2014, 2018,
    2022, 2026, 2030, 2034, 2038, 2042, 2046, 2050, 2054, 2058, 2062, 2066, 2070, 2074, 2078, 2082,
    2086, 2090, 2093, 2097, 2101, 2105, 2109, 2113, 2117, 2121, 2125, 2128, 2132, 2136, 2140, 2144,
    2148, 2151, 2155, 2159, 2163, 2167, 2170, 2174, 2178, 2182, 2185, 2189, 2193, 2197, 2200, 2204,
    2208, 2211, 2215, 2219, 2223, 2226, 2230, 2234, 2237, 2241, 2245, 2248, 2252, 2255, 2259, 2263,
    2266, 2270, 2274, 2277, 2281, 2284, 2288, 2292, 2295, 2299, 2302, 2306, 2309, 2313, 2316, 2320,
    2323, 2327, 2331, 2334, 2338, 2341, 2345, 2348, 2352, 2355, 2358, 2362, 2365, 2369, 2372, 2376,
    2379, 2383, 2386, 2390, 2393, 2396, 2400, 2403, 2407, 2410, 2413, 2417, 2420, 2424, 2427, 2430,
    2434, 2437, 2440, 2444, 2447, 2450, 2454, 2457, 2460, 2464, 2467, 2470, 2474, 2477, 2480, 2484,
    2487, 2490, 2494, 2497, 2500, 2503, 2507, 2510, 2513, 2516, 2520, 2523, 2526, 2529, 2533, 2536,
    2539, 2542, 2546, 2549, 2552, 2555, 2558, 2562, 2565, 2568, 2571, 2574, 2578, 2581, 2584, 2587,
    2590, 2593, 2597, 2600, 2603, 2606, 2609, 2612, 2615, 2619, 2622, 2625, 2628, 2631, 2634, 2637,
    2640, 2643, 2647, 2650, 2653, 2656, 2659, 2662, 2665, 2668, 2671, 2674, 2677, 2680, 2683, 2686,
    2690, 2693, 2696, 2699, 2702, 2705, 2708, 2711, 2714, 2717, 2720, 2723, 2726, 2729, 2732, 2735,
    2738, 2741, 2744, 2747, 2750, 2753, 2756, 2759, 2762, 2765, 2768, 2771, 2773, 2776, 2779, 2782,
    2785, 2788, 2791, 2794, 2797, 2800, 2803, 2806, 2809, 2812, 2815, 2817, 2820, 2823, 2826, 2829,
    2832, 2835, 2838, 2841, 2844, 2846, 2849, 2852, 2855, 2858, 2861, 2864, 2866, 2869, 2872, 2875,
    2878, 2881, 2884, 2886, 2889, 2892, 2895, 2898, 2901, 2903, 2906, 2909, 2912, 2915, 2917, 2920,
    2923, 2926, 2929, 2931, 2934, 2937, 2940, 2943, 2945, 2948, 2951, 2954, 2956, 2959, 2962, 2965,
    2968, 2970, 2973, 2976, 2979, 2981, 2984, 2987, 2990, 2992, 2995, 2998, 3001, 3003, 3006, 3009,
    3011, 3014, 3017, 3020, 3022, 3025, 3028, 3030, 3033, 3036, 3038, 3041, 3044, 3047, 3049, 3052,
    3055, 3057, 3060, 3063, 3065, 3068, 3071, 3073, 3076, 3079, 3081, 3084, 3087, 3089, 3092, 3095,
    3097, 3100, 3103, 3105, 3108, 3110, 3113, 3116, 3118, 3121, 3124, 3126, 3129, 3131, 3134, 3137,
    3139, 3142, 3144, 3147, 3150, 3152, 3155, 3157, 3160, 3163, 3165, 3168, 3170, 3173, 3176, 3178,
    3181, 3183, 3186, 3188, 3191, 3194, 3196, 3199, 3201, 3204, 3206, 3209, 3211, 3214, 3217, 3219,
    3222, 3224, 3227, 3229, 3232, 3234, 3237, 3239, 3242, 3244, 3247, 3250, 3252, 3255, 3257, 3260,
    3262, 3265, 3267, 3270, 3272, 3275, 3277, 3280, 3282, 3285, 3287, 3290, 3292, 3295, 3297, 3300,
    3302, 3305, 3307, 3309, 3312, 3314, 3317, 3319, 3322, 3324, 3327, 3329, 3332, 3334, 3337, 3339,
    3342, 3344, 3346, 3349, 3351, 3354, 3356, 3359, 3361, 3364, 3366, 3368, 3371, 3373, 3376, 3378,
    3381, 3383, 3385, 3388, 3390, 3393, 3395, 3397, 3400, 3402, 3405, 3407, 3409, 3412, 3414, 3417,
    3419, 3421, 3424, 3426, 3429, 3431, 3433, 3436, 3438, 3441, 3443, 3445, 3448, 3450, 3452, 3455,
    3457, 3460, 3462, 3464, 3467, 3469, 3471, 3474, 3476, 3478, 3481, 3483, 3486, 3488, 3490, 3493,
    3495, 3497, 3500, 3502, 3504, 3507, 3509, 3511, 3514, 3516, 3518, 3521, 3523, 3525, 3528, 3530,
    3532, 3535, 3537, 3539, 3541, 3544, 3546,
    // TOLERANCES
    28, 35, 4147, 29, 36, 4406, 30, 37, 4665, 31, 38, 4924, 32, 40, 5184, 32, 40, 5443, 33, 41,
    5702, 34, 42, 5961, 35, 43, 6220, 35, 43, 6480, 36, 45, 6739, 37, 46, 6998, 37, 46, 7257, 38,
    47, 7516, 39, 48, 7776, 39, 48, 8035, 40, 50, 8294, 41, 51, 8812, 42, 52, 9331, 44, 55, 9849,
    45, 56, 10368, 46, 57, 10886, 47, 58, 11404, 48, 60, 11923, 49, 61, 12441, 50, 62, 12960, 51,
    63, 13478, 52, 65, 13996, 53, 66, 14515, 54, 67, 15033, 55, 68, 15552, 56, 70, 16070,

    // CUTOFFS

    // CONSTANT_TABLE
};

/* The cycles that each control edge adds to a frame. */
static const int64_t edge_cycles[] = {
    0,                          // rotate -> in order
    0,                          // rotate -> swapped
    0,                          // value -> live
    0,                          // value -> dead
};

/* A model's words are the cells, then an input frame and a result frame as signed parts, and last
 * the beats of the latest frame. */
enum {
    IN_PART_BYTES = 2,
    OUT_PART_BYTES = 2,
    BEAT_PARTS = 1 * PARTS,
    IN_PARTS = 4 * PARTS,
    OUT_PARTS = 9 * PARTS,
    IN_FRAME = 31,
    OUT_FRAME = IN_FRAME + IN_PARTS,
    LATEST_BEATS = OUT_FRAME + OUT_PARTS
};

void fast2_model_reset(fast2_model *model)
{
    machine m = {core_code, core_tables, model->words, NULL, 12, 0};
    reset(&m);
    model->words[LATEST_BEATS] = 0;
}

int fast2_model_run(fast2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out)
{
    sum_t sums[2 * PARTS] = {0};
    machine m = {core_code, core_tables, model->words, sums, 12, 0};
    int64_t *codes = model->words + IN_FRAME, *result = model->words + OUT_FRAME, fuel = INT64_MAX;
    const int whole = beats == fast2_model_in_beats;
    if (beats < 1 || beats > fast2_model_in_beats || (!whole && !tlast)) return -1;

    for (int n = 0; n < IN_PARTS; n++) {
        uint64_t bits = 0;
        for (int byte = 0; byte < IN_PART_BYTES && byte < 8 && n < beats * BEAT_PARTS; byte++)
            bits |= (uint64_t)in[n * IN_PART_BYTES + byte] << (8 * byte);
        codes[n] = wrap(bits, 12);
    }
    begin_frame(&m, whole ? 0 : EARLY_LAST, tuser);
    continue_frame(&m, codes, result, &fuel);
    model->words[LATEST_BEATS] = beats;

    memset(out, 0, fast2_model_out_bytes); /* zeros fill the last beat */
    for (int n = 0; n < OUT_PARTS; n++)
        for (int byte = 0; byte < OUT_PART_BYTES; byte++)
            *out++ = (uint8_t)(result[n] >> smaller(8 * byte, 63));
    return (int)result[0];
}

int64_t fast2_model_cycles(const fast2_model *model)
{
    const int64_t beats = model->words[LATEST_BEATS];
    int64_t cycles = beats ? 396 : 0;
    for (int n = 0; n < core_code[EDGE_COUNT]; n++) cycles += model->words[EDGES + n] * edge_cycles[n];
    return cycles;
}
