/* What the eigen core and the Cholesky core share: roots, scaling and the Gram unit. */

enum { MOST_ORDER = 16, LONGEST_ROW = 80 };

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

/* Times 2^places, which may be negative, rounding towards -infinity. */
static inline sum_t shifted(sum_t value, int places)
{
    return places < 0 ? value >> -places : value * ((sum_t)1 << places);
}

/* The bits that the largest of some sums needs beside its sign. */
static inline int used_bits(const sum_t *sums, int count)
{
    sum_t spread = 0;
    for (int k = 0; k < count; k++) spread |= magnitude(sums[k]);
    const int high = bit_length((uint64_t)(spread >> 63));
    return high ? 63 + high : bit_length((uint64_t)spread);
}

static inline int64_t *entry(int64_t *matrix, int n, int i, int j)
{
    return matrix + (i * n + j) * PARTS;
}

/* Add x conj(y) to a sum. */
static inline void add_product(sum_t *sum, const int64_t *x, const int64_t *y)
{
    const int last = PARTS - 1;
    sum[0] += (sum_t)x[0] * y[0];
    if (PARTS == 1) return;
    sum[0] += (sum_t)x[last] * y[last];
    sum[last] += (sum_t)x[last] * y[0] - (sum_t)x[0] * y[last];
}

/* The sums of the rows [A B], which have `length` elements: first G = A* A, with zeros above the
 * diagonal, and then C = A* B, column by column. */
static void sum_rows(const machine *m, const int64_t *in, int length)
{
    const int n = m->code[ORDER];
    memset(m->sums, 0, sizeof *m->sums * (size_t)(length * n * PARTS));
    for (int row = 0; row < m->code[SNAPSHOTS]; row++) {
        int64_t x[LONGEST_ROW * PARTS];
        for (int k = 0; k < length * PARTS; k++) x[k] = wrap((uint64_t)*in++, m->code[INPUT_WIDTH]);
        for (int i = 0; i < n; i++)
            for (int j = 0; j <= i; j++)
                add_product(m->sums + (i * n + j) * PARTS, x + j * PARTS, x + i * PARTS);
        for (int j = n; j < length; j++)
            for (int i = 0; i < n; i++)
                add_product(m->sums + (j * n + i) * PARTS, x + j * PARTS, x + i * PARTS);
    }
}

/* With forgetting: add the frame's first `count` sums to its running sum, and take that for them.
 * The cells hold whose turn it is, and then each running sum in two cells for an entry. */
static void run_sums(const machine *m, int count)
{
    const int k = m->code[FORGETTING];
    if (!k) return;
    int64_t *turn = m->cells + m->code[RUNNING_SUMS], *kept = turn + 1 + *turn * 2 * count;
    for (int n = 0; n < count; n++, kept += 2) {
        sum_t sum = 0;
        if (!m->cells[MARKED_COLD]) memcpy(&sum, kept, sizeof sum);
        if (!m->cells[FLAGS]) sum += shifted(m->sums[n], m->code[SUM_FRACTION]);
        m->sums[n] = sum;
        sum -= (sum >> k) + (sum < 0);
        memcpy(kept, &sum, sizeof sum);
    }
    *turn = (*turn + 1) % m->code[INTERLEAVE];
}

static inline int has_faded(const machine *m, int64_t exponent, int is_zero)
{
    return m->code[FORGETTING] && !is_zero && exponent < m->code[SUM_FRACTION];
}
