/* The eigen core: the Gram unit, the scaler, the rounds, the check and the frame.
 *
 * The cells hold two copies of G and Vh, and each round permutes one into the other. Only G's
 * lower triangle counts.
 */

/* G as it is given, with zeros above the diagonal and in the diagonal's imaginary parts. */
static void lower_triangle(const machine *m, const int64_t *in)
{
    const int n = m->code[ORDER];
    for (int row = 0; row < n; row++)
        for (int k = 0; k < n * PARTS; k++, in++)
            m->sums[row * n * PARTS + k] =
                k <= row * PARTS ? wrap((uint64_t)*in, m->code[INPUT_WIDTH]) : 0;
}

/* Turn the sums into words. Returns the exponent, and sets the size that picks the tolerances. */
static int64_t scale(const machine *m, int64_t *g, int64_t *size)
{
    const int n = m->code[ORDER], coarse = m->code[COARSE_BITS], word = m->word;
    const int bits = used_bits(m->sums, n * n * PARTS);
    int64_t square = 0, more = 0;
    for (int k = 0; k < n * n * PARTS; k++) {
        g[k] = (int64_t)shifted(m->sums[k], word - bits);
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
    angle angles[MOST_ORDER];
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
        if (m->code[HAS_PHASE]) turn_row(m, entry(g, n, n + i, 0), columns);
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
    if (m->code[SNAPSHOTS]) sum_rows(m, in, n);
    else lower_triangle(m, in);
    run_sums(m, n * n * PARTS);
    const int64_t exponent = scale(m, g, &size);
    out[2 * PARTS] = exponent - m->code[SUM_FRACTION];
    for (int count = 0; count < m->code[ROUNDS]; count++) {
        int64_t *before = g;
        take_round(m, before, next);
        g = next;
        next = before;
    }
    const int64_t *tolerances = m->tables + m->code[TOLERANCES] + size * TOLERANCE_FIELDS;
    if (leftover(m, g) > tolerances[LEFTOVER_TOLERANCE]) m->cells[FLAGS] |= RESIDUAL;
    send_pairs(m, g, tolerances[ZERO_TOLERANCE], out);
    if (has_faded(m, exponent, !out[PARTS])) m->cells[FLAGS] |= RESIDUAL;
    *fuel -= (int64_t)(4 * m->code[ROUNDS] + m->code[SNAPSHOTS]) * n * n * PARTS * PARTS;
    return 1;
}
