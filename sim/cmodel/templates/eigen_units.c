/* The eigen core's arithmetic: the angle unit, the rotator and the phase unit. */

typedef struct {
    int64_t cosine, sine[2], shift;
} angle;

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

/* z = entry / |entry|, for a complex entry. Zero counts as 1. */
static void phasor_of(const machine *m, const int64_t *entry, int64_t *z)
{
    const int fraction = m->word - 2, extra = POLYNOMIAL_EXTRA_BITS;
    int64_t x[2] = {entry[0], entry[PARTS - 1]}, square = 0;
    if (!x[0] && !x[1]) x[0] = 1;
    const int zeros = m->word - 1 - bit_length((uint64_t)(magnitude(x[0]) | magnitude(x[1])));
    for (int p = 0; p < 2; p++) {
        x[p] *= power_of_two(zeros);
        square += cut_product(x[p], x[p], fraction - extra);
    }
    const int halve = square >> (fraction + extra) >= 3;
    const int64_t root = polynomial(m->tables + m->code[INVERSE_ROOT], square >> 2 * halve);
    const sum_t r = round_shift(root, extra);
    for (int p = 0; p < 2; p++) z[p] = round_shift((x[p] >> halve) * r, fraction);
}

/* Turn a row of Vh so that the entry which `phase` names is real and not negative. */
static void turn_row(const machine *m, int64_t *row, int columns)
{
    const int drop = m->word - 2 - ROTATOR_EXTRA_BITS;
    int64_t *named = row + m->code[NAMED_COLUMN] * PARTS, z[2];
    if (PARTS == 1) {
        const int sign = *named < 0 ? -1 : 1;
        for (int k = 0; k < columns; k++) row[k] *= sign;
        return;
    }
    phasor_of(m, named, z);
    for (int64_t *x = row; x < row + columns * PARTS; x += PARTS) {
        const int64_t re = x[0], im = x[PARTS - 1];
        const int64_t real = cut_product(z[0], re, drop) + cut_product(z[1], im, drop);
        const int64_t imaginary = cut_product(z[0], im, drop) - cut_product(z[1], re, drop);
        x[0] = round_shift(real, ROTATOR_EXTRA_BITS);
        x[PARTS - 1] = x == named ? 0 : round_shift(imaginary, ROTATOR_EXTRA_BITS);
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
