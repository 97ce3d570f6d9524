/* The Cholesky core: sum G, scale it, invert it, check its condition and apply W.
 *
 * The cells hold W, and then the columns of C. The window N takes the place of G's sums, and only
 * its lower triangle counts.
 */

/* Worth mantissa * 2^exponent. */
typedef struct {
    int64_t mantissa[PARTS];
    int exponent;
} factor;

static inline sum_t saturated(sum_t value, int bits)
{
    const sum_t half = (sum_t)1 << (bits - 1);
    return value < -half ? -half : value >= half ? half - 1 : value;
}

static inline int64_t to_word(sum_t value, int used, int bits)
{
    return (int64_t)saturated(round_shift(shifted(value, bits - used), 1), bits);
}

/* Words of which the largest fills [-1, 1). Returns the exponent of their unit. */
static int normalise(const sum_t *sums, int count, int bits, int64_t *words)
{
    const int used = used_bits(sums, count);
    for (int k = 0; k < count; k++) words[k] = to_word(sums[k], used, bits);
    return used;
}

/* 1 / sqrt(pivot), or zero if the pivot is negative or as good as zero. */
static factor pivot_root(const machine *m, int64_t pivot)
{
    const int extra = POLYNOMIAL_EXTRA_BITS, fine = m->code[FINE_BITS];
    const int exponent = 1 + (m->word + 2 * fine - bit_length((uint64_t)pivot - 1)) / 2;
    factor r = {{0}, 0};
    if (pivot <= 0 || exponent > m->code[MOST_ROOT_EXPONENT]) return r;
    const int64_t argument = ((pivot << (2 * (exponent - 1) + extra)) - 1) >> 2 * fine;
    const int64_t root = polynomial(m->tables + m->code[PIVOT_ROOT], argument);
    r.mantissa[0] = (int64_t)saturated(round_shift(root, extra - 1), m->word);
    r.exponent = exponent;
    return r;
}

static factor scaled(const machine *m, const sum_t *x, factor r)
{
    const int width = m->word, fine = m->code[FINE_BITS];
    const int used = (int)larger(used_bits(x, PARTS), width + fine - r.exponent);
    factor v;
    for (int p = 0; p < PARTS; p++)
        v.mantissa[p] = round_shift((sum_t)to_word(x[p], used, width) * r.mantissa[0], width - 1);
    v.exponent = (int)smaller(used - width - 2 * fine + r.exponent, m->code[MOST_FACTOR_EXPONENT]);
    return v;
}

static inline sum_t *window(const machine *m, int i, int j)
{
    return m->sums + (i * m->code[ORDER] + j) * PARTS;
}

static void take_round(const machine *m)
{
    const int n = m->code[ORDER], width = m->word, fine = m->code[FINE_BITS];
    const sum_t corner = *window(m, 0, 0);
    const factor r = pivot_root(m, corner > 0 ? 0 : (int64_t)-corner);
    factor v[MOST_ORDER];
    m->cells[EDGES + (r.mantissa[0] ? PIVOT_TAKEN : PIVOT_SKIPPED)]++;
    for (int i = 0; i < n; i++) v[i] = i + 1 < n ? scaled(m, window(m, i + 1, 0), r) : r;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            const int places = v[i].exponent + v[j].exponent + 2 * fine - (width - 2);
            sum_t product[PARTS] = {0};
            add_product(product, v[i].mantissa, v[j].mantissa);
            for (int p = 0; p < PARTS; p++) {
                const sum_t term = (shifted(product[p], places + 1) + 1) >> 1;
                const sum_t old = i + 1 < n ? window(m, i + 1, j + 1)[p] : 0;
                window(m, i, j)[p] = saturated(old + term, 2 * (width + fine));
            }
        }
}

/* From G's sums to all of W, with the status and the rank. Returns W's exponent. */
static int invert(const machine *m, int64_t *w, int64_t *rank)
{
    const int n = m->code[ORDER], count = n * n * PARTS, width = m->word;
    const int fraction = width + 2 * m->code[FINE_BITS];
    int64_t *edges = m->cells + EDGES, top = 0, trace = 0;
    for (int i = 0; i < n; i++) edges[m->sums[(n + 1) * i * PARTS] ? COLUMN_LIVE : COLUMN_PADDING]++;
    for (int k = 0; k < count; k++) m->sums[k] = -m->sums[k];
    const int g_exponent = normalise(m->sums, count, fraction + 1, w);
    for (int k = 0; k < count; k++) m->sums[k] = w[k];
    for (int i = 0; i < n; i++) top = larger(top, (int64_t)magnitude(*window(m, i, i)));
    for (int i = 0; i < n; i++) take_round(m);

    for (int i = 0; i < n; i++) trace += (int64_t)(*window(m, i, i) >> (width + fraction - TRACE_BITS));
    const int beyond = trace > m->tables[m->code[TRACE_LIMITS] + (top >> (fraction - DIAGONAL_BITS))];
    edges[beyond ? CONDITION_BEYOND : CONDITION_WITHIN]++;
    if (beyond || edges[PIVOT_SKIPPED] > edges[COLUMN_PADDING]) m->cells[FLAGS] |= ILL_CONDITIONED;
    *rank = edges[COLUMN_LIVE];
    if (has_faded(m, g_exponent, !*rank)) m->cells[FLAGS] |= ILL_CONDITIONED;

    const int used = normalise(m->sums, count, width, w);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < i; j++)
            for (int p = 0; p < PARTS; p++) {
                const int64_t x = entry(w, n, i, j)[p];
                entry(w, n, j, i)[p] = p ? wrap((uint64_t)-x, width) : x;
            }
    return used - 1 - fraction - (g_exponent - m->code[SUM_FRACTION]);
}

/* P = W A* in exact sums, row by row. Returns their number. */
static int sum_weights(const machine *m, int64_t *w, const int64_t *in)
{
    const int n = m->code[ORDER], rows = m->code[SNAPSHOTS];
    memset(m->sums, 0, sizeof *m->sums * (size_t)(n * rows * PARTS));
    for (int row = 0; row < rows; row++)
        for (int k = 0; k < n; k++) {
            int64_t a[PARTS];
            for (int p = 0; p < PARTS; p++) a[p] = wrap((uint64_t)*in++, m->code[INPUT_WIDTH]);
            for (int i = 0; i < n; i++)
                add_product(m->sums + (i * rows + row) * PARTS, entry(w, n, i, k), a);
        }
    return n * rows * PARTS;
}

/* X = W C in exact sums, column by column. Returns their number. */
static int sum_solutions(const machine *m, int64_t *w, int64_t *c)
{
    const int n = m->code[ORDER], rhs = m->code[ROW_LENGTH] - n;
    memset(m->sums, 0, sizeof *m->sums * (size_t)(rhs * n * PARTS));
    for (int j = 0; j < rhs; j++)
        for (int i = 0; i < n; i++)
            for (int k = 0; k < n; k++)
                add_product(m->sums + (j * n + i) * PARTS, entry(c, n, j, k), entry(w, n, k, i));
    return rhs * n * PARTS;
}

/* A frame is done in one go. */
static int advance(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    const int n = m->code[ORDER], length = m->code[ROW_LENGTH], width = m->word;
    const int64_t delta = m->code[HAS_RIDGE] ? wrap((uint64_t)*in, m->code[INPUT_WIDTH]) : 0;
    int64_t *w = m->cells + m->code[MATRICES], *c = entry(w, n, n, 0), *answer = out + 3 * PARTS;
    int count = n * n * PARTS;
    memset(out, 0, sizeof *out * (size_t)m->code[OUT_BEATS] * PARTS);
    in += m->code[HAS_RIDGE] * PARTS;
    sum_rows(m, in, length);
    run_sums(m, length * n * PARTS);
    for (int i = 0; i < n; i++)
        m->sums[(n + 1) * i * PARTS] += shifted((sum_t)delta * delta, m->code[SUM_FRACTION]);
    const int c_used = normalise(m->sums + count, (length - n) * n * PARTS, m->code[CROSS_BITS], c);
    if (has_faded(m, c_used, !c_used)) m->cells[FLAGS] |= ILL_CONDITIONED;
    const int w_exponent = invert(m, w, out + PARTS);

    int exponent = w_exponent;
    if (m->code[SENDS_P] || length > n) {
        count = length > n ? sum_solutions(m, w, c) : sum_weights(m, w, in);
        exponent += normalise(m->sums, count, width, answer) - (width - 1);
        if (length > n) exponent += c_used - m->code[SUM_FRACTION] - (m->code[CROSS_BITS] - 1);
    } else {
        memcpy(answer, w, sizeof *w * (size_t)count);
    }
    out[2 * PARTS] = exponent;
    if (m->code[SENDS_VARIANCES]) {
        answer[count] = w_exponent;
        for (int i = 0; i < n; i++) answer[count + (1 + i) * PARTS] = *entry(w, n, i, i);
    }
    *fuel -= (int64_t)(2 * m->code[SNAPSHOTS] + 4 * n) * length * n * PARTS * PARTS;
    return 1;
}
