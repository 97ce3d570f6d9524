/* The bit-accurate C model of eig2. From ross-svd 0.3.0.
 * 2x2 complex, eigen, gram, width 12, input width 12, 1 lane, 2 elements a beat, tag width 4
 *
 * First comes an interpreter for the core's operations, then this core's program and tables, and
 * last the functions that eig2_model.h describes.
 */
#include "eig2_model.h"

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
    POLYNOMIAL_EXTRA_BITS = 4,
    ROTATOR_EXTRA_BITS = 4,
    SIZE_BITS = 4,
    LEFTOVER_BITS = 8,
    RESIDUAL = 4,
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
    ORDER,
    SNAPSHOTS,
    ROUNDS,
    GUARD_BITS,
    COARSE_BITS,
    PAIRS_SENT,
    VH_COLUMNS,
    SENDS_REMAINDER,
    MATRICES,
    PERMUTATION,
    SQUARE_ROOT,
    INVERSE_ROOT,
    TOLERANCES,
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
    VALUE_POSITIVE,
    VALUE_NEGATIVE,
    VALUE_ZERO,
};

enum {
    ZERO_TOLERANCE,
    LEFTOVER_TOLERANCE,
    TOLERANCE_FIELDS,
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

/* The eigen core's arithmetic: the roots, the angle unit and the rotator. */

typedef struct {
    int64_t cosine, sine[2], shift;
} angle;

static inline int64_t round_shift(sum_t value, int drop)
{
    return (int64_t)((value + ((sum_t)1 << drop >> 1)) >> drop);
}

static inline int64_t cut_product(int64_t a, int64_t b, int drop)
{
    return (int64_t)((sum_t)a * b >> drop);
}

/* A table opens with the bits of its offset and the terms of a row. */
static int64_t polynomial(const int64_t *table, int64_t x)
{
    const int offset_bits = (int)table[0], terms = (int)table[1];
    const int64_t *row = table + 2 + (x >> offset_bits) * terms, half = power_of_two(offset_bits - 1);
    int64_t total = row[0];
    for (int n = 1; n < terms; n++)
        total = cut_product(total, (x & (2 * half - 1)) - half, offset_bits - 1) + row[n];
    return total;
}

/* The rotation that diagonalises [[a, conj(g)], [g, b]]. */
static angle angle_of(const machine *m, int64_t a, int64_t b, const int64_t *entry)
{
    const int fraction = m->word - 2, extra = POLYNOMIAL_EXTRA_BITS, sign = a < b ? -1 : 1;
    int64_t d = (int64_t)magnitude(a - b) | 1, spread = d, g[PARTS], gg = 0;
    angle found = {power_of_two(fraction), {0, 0}, 0};
    for (int p = 0; p < PARTS; p++) spread |= (int64_t)magnitude(2 * entry[p]);
    const int zeros = m->word - bit_length((uint64_t)spread);
    d = d << zeros >> 1;
    for (int p = 0; p < PARTS; p++) {
        g[p] = entry[p] * power_of_two(zeros);
        gg += cut_product(g[p], g[p], fraction + 2 - extra);
    }
    const int64_t hh = gg + cut_product(d, d, fraction + 2 - extra);
    const int64_t h = polynomial(m->tables + m->code[SQUARE_ROOT], hh);
    d <<= extra - 1;
    found.shift = sign * round_shift(2 * (h - d) >> zeros, extra);

    const int halve = hh >> (fraction + extra - 2) >= 3;
    const int64_t p = (h + d) >> (extra + halve);
    const int64_t square = cut_product(p, p, fraction - extra) + (gg >> 2 * halve);
    const sum_t r = round_shift(polynomial(m->tables + m->code[INVERSE_ROOT], square), extra);
    for (int n = 0; n < PARTS; n++)
        found.sine[n] = round_shift((n ? -sign : sign) * (g[n] >> (1 + halve)) * r, fraction);
    if (gg >> extra) found.cosine = round_shift(p * r, fraction);
    return found;
}

/* (x, y) becomes (c x + s y, c y - conj(s) x). A `conjugate` of -1 takes conj(s) for s. */
static inline void rotate(const angle *by, int conjugate, int64_t *x, int64_t *y, int word)
{
    const int drop = word - 2 - ROTATOR_EXTRA_BITS;
    const int64_t s = by->sine[0], imaginary = conjugate * by->sine[1];
    const int64_t crossed[2] = {s + imaginary, s - imaginary};
    const int64_t of_x = cut_product(s, x[0] + (PARTS - 1) * x[PARTS - 1], drop);
    const int64_t of_y = cut_product(s, y[0] + (PARTS - 1) * y[PARTS - 1], drop);
    int64_t first[PARTS], second[PARTS];
    for (int p = 0; p < PARTS; p++) {
        first[p] = cut_product(by->cosine, x[p], drop) + of_y;
        second[p] = cut_product(by->cosine, y[p], drop) - of_x;
        if (PARTS == 1) break;
        first[p] -= cut_product(crossed[p], y[PARTS - 1 - p], drop);
        second[p] += cut_product(crossed[1 - p], x[PARTS - 1 - p], drop);
    }
    for (int p = 0; p < PARTS; p++) {
        x[p] = round_shift(first[p], ROTATOR_EXTRA_BITS);
        y[p] = round_shift(second[p], ROTATOR_EXTRA_BITS);
    }
}

/* The whole part of a square root. */
static int64_t whole_root(sum_t square, int word)
{
    int64_t root = 0;
    for (int64_t bit = power_of_two(word - 2); bit; bit >>= 1)
        if ((sum_t)(root + bit) * (root + bit) <= square) root += bit;
    return root;
}

/* The eigen core: the Gram unit, the scaler, the rounds, the check and the frame.
 *
 * The cells hold two copies of G and Vh, and each round permutes one into the other. Only G's
 * lower triangle counts.
 */

enum { MOST_ROWS = 16 };

static inline int64_t *entry(int64_t *matrix, int n, int i, int j)
{
    return matrix + (i * n + j) * PARTS;
}

/* G in exact sums, with zeros above the diagonal and in the diagonal's imaginary parts. */
static void lower_triangle(const machine *m, const int64_t *in)
{
    const int n = m->code[ORDER], snapshots = m->code[SNAPSHOTS];
    memset(m->sums, 0, sizeof *m->sums * (size_t)(n * n * PARTS));
    for (int row = 0; row < (snapshots ? snapshots : n); row++, in += n * PARTS) {
        int64_t x[MOST_ROWS][2] = {{0}};
        for (int k = 0; k < n * PARTS; k++)
            x[k / PARTS][k % PARTS] = wrap((uint64_t)in[k], m->code[INPUT_WIDTH]);
        for (int k = 0; !snapshots && k <= row * PARTS; k++)
            m->sums[row * n * PARTS + k] = x[k / PARTS][k % PARTS];
        for (int i = 0; snapshots && i < n; i++)
            for (int j = 0; j <= i; j++) {
                sum_t *sum = m->sums + (i * n + j) * PARTS;
                sum[0] += (sum_t)x[i][0] * x[j][0];
                if (PARTS == 1) continue;
                sum[0] += (sum_t)x[i][1] * x[j][1];
                sum[PARTS - 1] += (sum_t)x[i][0] * x[j][1] - (sum_t)x[i][1] * x[j][0];
            }
    }
}

/* Turn the sums into words. Returns the exponent, and sets the size that picks the tolerances. */
static int64_t scale(const machine *m, int64_t *g, int64_t *size)
{
    const int n = m->code[ORDER], coarse = m->code[COARSE_BITS], word = m->word;
    sum_t spread = 0;
    int64_t square = 0, more = 0;
    for (int k = 0; k < n * n * PARTS; k++) spread |= magnitude(m->sums[k]);
    const int bits = spread ? (int)sum_to_scalar(spread, 1, word).exponent : 0;
    for (int k = 0; k < n * n * PARTS; k++) {
        const sum_t x = m->sums[k];
        g[k] = (int64_t)(bits > word ? x >> (bits - word) : x * power_of_two(word - bits));
        const int64_t top = (int64_t)magnitude(g[k]) >> (word - coarse);
        square += top * top * (k / PARTS % (n + 1) ? 2 : 1);
    }
    *size = 0;
    if (square) {
        const scalar found = to_scalar(5 * square, -2, SIZE_BITS + 2);
        more = (found.exponent >> 1) - coarse;
        *size = (found.exponent & 1) << SIZE_BITS | found.mantissa % (1 << SIZE_BITS);
    }
    for (int k = 0; k < n * n * PARTS; k++) g[k] = round_shift(g[k] >> (more + 1), 1);
    return bits + more;
}

static void take_round(const machine *m, int64_t *before, int64_t *g)
{
    const int n = m->code[ORDER], columns = m->code[VH_COLUMNS], word = m->word;
    const int64_t *old = m->tables + m->code[PERMUTATION];
    int64_t *vh = entry(g, n, n, 0);
    angle angles[MOST_ROWS];
    for (int i = 0; i < n; i++) {
        const int from = (int)old[i];
        for (int j = 0; j <= i; j++) {
            const int to = (int)old[j];
            const int64_t *x = from >= to ? entry(before, n, from, to) : entry(before, n, to, from);
            for (int p = 0; p < PARTS; p++) entry(g, n, i, j)[p] = p && from < to ? -x[p] : x[p];
        }
        for (int k = 0; k < columns * PARTS; k++)
            entry(vh, n, i, 0)[k] = entry(before, n, n + from, 0)[k];
    }
    for (int i = n % 2, j = i + 1; i < n; i += 2, j += 2) {
        angles[i] = angle_of(m, *entry(g, n, i, i), *entry(g, n, j, j), entry(g, n, j, i));
        *entry(g, n, i, i) += angles[i].shift;
        *entry(g, n, j, j) -= angles[i].shift;
        memset(entry(g, n, j, i), 0, sizeof *g * PARTS);
        for (int k = 0; k < i; k++) rotate(angles + i, 1, entry(g, n, i, k), entry(g, n, j, k), word);
        for (int k = 0; k < columns; k++)
            rotate(angles + i, 1, entry(vh, n, i, k), entry(vh, n, j, k), word);
        for (int k = n % 2; k < i; k += 2)
            for (int row = i; row <= j; row++)
                rotate(angles + k, -1, entry(g, n, row, k), entry(g, n, row, k + 1), word);
    }
}

/* The sum of squares that bounds what the rounds left off the diagonal. */
static int64_t leftover(const machine *m, int64_t *g)
{
    const int n = m->code[ORDER];
    int64_t total = 0;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < (i - (n - i) % 2) * PARTS; k++) {
            const int64_t x = (int64_t)magnitude(entry(g, n, i, 0)[k]) >> m->code[GUARD_BITS];
            const int64_t bound = smaller(x + 1, power_of_two(LEFTOVER_BITS));
            total += bound * bound;
        }
    return total;
}

/* The pairs in order, from the largest value. Of two equal ones, the earlier row is first. */
static void send_pairs(machine *m, int64_t *g, int64_t zero, int64_t *out)
{
    const int n = m->code[ORDER], drop = m->code[GUARD_BITS], columns = m->code[VH_COLUMNS];
    sum_t rest = 0;
    for (int i = 0; i < n; i++) {
        const int64_t value = *entry(g, n, i, i);
        const int live = magnitude(value) > zero;
        int place = 0;
        for (int j = 0; j < n; j++) place += *entry(g, n, j, j) + (j < i) > value;
        if (place >= m->code[PAIRS_SENT]) {
            rest += (sum_t)value * value;
            continue;
        }
        int64_t *pair = out + (3 + m->code[SENDS_REMAINDER] + place * (1 + columns)) * PARTS;
        pair[0] = round_shift(value, drop);
        for (int k = 0; k < columns * PARTS; k++)
            pair[PARTS + k] = round_shift(entry(g, n, n + i, 0)[k], drop);
        out[PARTS] += live;
        m->cells[EDGES + (!live ? VALUE_ZERO : value < 0 ? VALUE_NEGATIVE : VALUE_POSITIVE)]++;
    }
    if (m->code[SENDS_REMAINDER]) out[3 * PARTS] = round_shift(whole_root(rest, m->word), drop);
}

/* A frame is done in one go. */
static int advance(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    const int n = m->code[ORDER];
    int64_t *g = m->cells + m->code[MATRICES], *next = entry(g, n, 2 * n, 0), size;
    memset(out, 0, sizeof *out * (size_t)m->code[OUT_BEATS] * PARTS);
    memset(entry(g, n, n, 0), 0, sizeof *g * (size_t)(n * n * PARTS));
    for (int i = 0; i < n; i++) *entry(g, n, n + i, i) = power_of_two(m->word - 2);
    lower_triangle(m, in);
    out[2 * PARTS] = scale(m, g, &size);
    for (int count = 0; count < m->code[ROUNDS]; count++) {
        int64_t *before = g;
        take_round(m, before, next);
        g = next;
        next = before;
    }
    const int64_t *tolerances = m->tables + m->code[TOLERANCES] + size * TOLERANCE_FIELDS;
    if (leftover(m, g) > tolerances[LEFTOVER_TOLERANCE]) m->cells[FLAGS] |= RESIDUAL;
    send_pairs(m, g, tolerances[ZERO_TOLERANCE], out);
    *fuel -= (int64_t)(4 * m->code[ROUNDS] + m->code[SNAPSHOTS]) * n * n * PARTS * PARTS;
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
    42,                         // CELLS
    3,                          // EDGE_COUNT
    0,                          // CONSTANTS
    710,                        // CONSTANT_TABLE
    5,                          // ROOT_SEGMENT_BITS
    2,                          // ROOT_TERMS
    0,                          // ROOT_TABLE
    2,                          // ORDER
    2,                          // SNAPSHOTS
    1,                          // ROUNDS
    0,                          // GUARD_BITS
    6,                          // COARSE_BITS
    2,                          // PAIRS_SENT
    2,                          // VH_COLUMNS
    0,                          // SENDS_REMAINDER
    10,                         // MATRICES
    128,                        // PERMUTATION
    130,                        // SQUARE_ROOT
    388,                        // INVERSE_ROOT
    646,                        // TOLERANCES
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
    0, 1,                       // PERMUTATION
    // SQUARE_ROOT
    9, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 248, 8442, 235, 8925, 223, 9384, 214,
    9821, 205, 10239, 197, 10641, 190, 11028, 184, 11402, 178, 11764, 173, 12116, 168, 12457, 164,
    12789, 160, 13113, 156, 13429, 153, 13738, 149, 14040, 146, 14336, 143, 14625, 141, 14909, 138,
    15188, 136, 15462, 133, 15731, 131, 15995, 129, 16255, 127, 16511, 125, 16763, 123, 17012, 122,
    17257, 120, 17498, 118, 17736, 117, 17971, 115, 18203, 114, 18432, 112, 18658, 111, 18881, 110,
    19102, 109, 19321, 107, 19537, 106, 19750, 105, 19961, 104, 20170, 103, 20377, 102, 20582, 101,
    20785, 100, 20986, 99, 21185, 98, 21382, 97, 21577, 96, 21770, 95, 21962, 95, 22152, 94, 22341,
    93, 22528, 92, 22713, 92, 22897, 91, 23080, 90, 23261, 89, 23440, 89, 23619, 88, 23796, 87,
    23971, 87, 24145, 86, 24319, 86, 24490, 85, 24661, 84, 24831, 84, 24999, 83, 25166, 83, 25332,
    82, 25497, 82, 25661, 81, 25824, 81, 25986, 80, 26147, 80, 26307, 79, 26466, 79, 26624, 78,
    26781, 78, 26937, 77, 27092, 77, 27247, 77, 27400, 76, 27553, 76, 27705, 75, 27856, 75, 28006,
    74, 28155, 74, 28304, 74, 28452, 73, 28599, 73, 28745, 73, 28891, 72, 29035, 72, 29179, 72,
    29323, 71, 29466, 71, 29608, 70, 29749, 70, 29890, 70, 30030, 70, 30169, 69, 30308, 69, 30446,
    69, 30583, 68, 30720, 68, 30856, 68, 30992, 67, 31127, 67, 31261, 67, 31395, 67, 31529, 66,
    31661, 66, 31793, 66, 31925, 65, 32056, 65, 32187, 65, 32317, 65, 32446, 64, 32575, 64, 32704,
    // INVERSE_ROOT
    9, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -594, 27340, -524,
    26222, -467, 25231, -420, 24345, -380, 23546, -346, 22821, -317, 22159, -291, 21551, -269,
    20991, -250, 20472, -232, 19990, -217, 19541, -203, 19120, -191, 18726, -180, 18355, -170,
    18005, -161, 17675, -152, 17362, -145, 17065, -138, 16783, -131, 16514, -125, 16258, -119,
    16014, -114, 15780, -110, 15556, -105, 15341, -101, 15135, -97, 14938, -93, 14747, -90, 14564,
    -87, 14387, -84, 14217, -81, 14053, -78, 13894, -75, 13740, -73, 13592, -71, 13448, -69, 13309,
    -67, 13173, -65, 13042, -63, 12915, -61, 12792, -59, 12671, -58, 12555, -56, 12441, -55, 12330,
    -53, 12223, -52, 12118, -50, 12016, -49, 11916, -48, 11819, -47, 11724, -46, 11631, -45, 11540,
    -44, 11452, -43, 11366, -42, 11281, -41, 11198, -40, 11117, -39, 11038, -38, 10961, -38, 10885,
    -37, 10811, -36, 10738, -35, 10667, -35, 10597, -34, 10528, -33, 10461, -33, 10395, -32, 10330,
    -31, 10266, -31, 10204, -30, 10143, -30, 10083, -29, 10023, -29, 9965, -28, 9908, -28, 9852,
    -27, 9797, -27, 9743, -26, 9689, -26, 9637, -26, 9585, -25, 9534, -25, 9484, -24, 9435, -24,
    9386, -24, 9339, -23, 9291, -23, 9245, -23, 9199, -22, 9155, -22, 9110, -22, 9066, -21, 9023,
    -21, 8981, -21, 8939, -21, 8898, -20, 8857, -20, 8817, -20, 8777, -19, 8738, -19, 8700, -19,
    8662, -19, 8624, -18, 8587, -18, 8550, -18, 8514, -18, 8478, -18, 8443, -17, 8408, -17, 8374,
    -17, 8340, -17, 8306, -16, 8273, -16, 8240, -16, 8208,
    // TOLERANCES
    28, 8652, 29, 9193, 30, 9734, 31, 10275, 32, 10816, 32, 11356, 33, 11897, 34, 12438, 35, 12979,
    35, 13520, 36, 14060, 37, 14601, 37, 15142, 38, 15683, 39, 16224, 39, 16764, 40, 17305, 41,
    18387, 42, 19468, 44, 20550, 45, 21632, 46, 22713, 47, 23795, 48, 24876, 49, 25958, 50, 27040,
    51, 28121, 52, 29203, 53, 30284, 54, 31366, 55, 32448, 56, 33529,

    // CONSTANT_TABLE
};

/* The cycles that each control edge adds to a frame. */
static const int64_t edge_cycles[] = {
    0,                          // value -> positive
    0,                          // value -> negative
    0,                          // value -> zero
};

/* A model's words are the cells, then an input frame and a result frame as signed parts, and last
 * the beats of the latest frame. */
enum {
    IN_PART_BYTES = 2,
    OUT_PART_BYTES = 2,
    BEAT_PARTS = 2 * PARTS,
    IN_PARTS = 4 * PARTS,
    OUT_PARTS = 9 * PARTS,
    IN_FRAME = 42,
    OUT_FRAME = IN_FRAME + IN_PARTS,
    LATEST_BEATS = OUT_FRAME + OUT_PARTS
};

void eig2_model_reset(eig2_model *model)
{
    machine m = {core_code, core_tables, model->words, NULL, 12, 0};
    reset(&m);
    model->words[LATEST_BEATS] = 0;
}

int eig2_model_run(eig2_model *model, const uint8_t *in, int beats, int tlast, int tuser,
    uint8_t *out)
{
    sum_t sums[4 * PARTS] = {0};
    machine m = {core_code, core_tables, model->words, sums, 12, 0};
    int64_t *codes = model->words + IN_FRAME, *result = model->words + OUT_FRAME, fuel = INT64_MAX;
    const int whole = beats == eig2_model_in_beats;
    if (beats < 1 || beats > eig2_model_in_beats || (!whole && !tlast)) return -1;

    for (int n = 0; n < IN_PARTS; n++) {
        uint64_t bits = 0;
        for (int byte = 0; byte < IN_PART_BYTES && byte < 8 && n < beats * BEAT_PARTS; byte++)
            bits |= (uint64_t)in[n * IN_PART_BYTES + byte] << (8 * byte);
        codes[n] = wrap(bits, 12);
    }
    const int snapshot_ends = beats * 2 % 2 < 2;
    begin_frame(&m, !whole && !snapshot_ends ? EARLY_LAST : !tlast ? MISSING_LAST : 0, tuser);
    continue_frame(&m, codes, result, &fuel);
    model->words[LATEST_BEATS] = beats;

    memset(out, 0, eig2_model_out_bytes); /* zeros fill the last beat */
    for (int n = 0; n < OUT_PARTS; n++)
        for (int byte = 0; byte < OUT_PART_BYTES; byte++)
            *out++ = (uint8_t)(result[n] >> smaller(8 * byte, 63));
    return (int)result[0];
}

int64_t eig2_model_cycles(const eig2_model *model)
{
    const int64_t beats = model->words[LATEST_BEATS];
    int64_t cycles = beats ? 105 : 0;
    /* A shorter frame's cycles repeat, a step higher, each time that a snapshot ends with a beat. */
    static const int64_t first[] = {103};
    if (beats && beats < eig2_model_in_beats)
        cycles = first[(beats - 1) % 1] + (beats - 1) / 1 * 2;
    for (int n = 0; n < core_code[EDGE_COUNT]; n++) cycles += model->words[EDGES + n] * edge_cycles[n];
    return cycles;
}
