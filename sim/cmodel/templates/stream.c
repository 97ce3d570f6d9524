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

/* The entry of a vector that is made real: the first, the last, or the first largest. */
static int64_t *pivot_of(const machine *m, int64_t *vector, int length)
{
    int64_t *pivot = vector, largest = -1;
    if (m->code[PIVOT_RULE] == FIRST_ENTRY) return vector;
    if (m->code[PIVOT_RULE] == LAST_ENTRY) return vector + (length - 1) * PARTS;
    for (int n = 0; n < length; n++) {
        int64_t *x = vector + n * PARTS;
        const int64_t key =
            PARTS == 1 ? larger(*x, -*x) : (int64_t)(square(x) >> (m->word - 2 - KEY_BITS));
        if (key > largest) largest = key, pivot = x;
    }
    return pivot;
}

/* Turn a row so that the pivot of N, or of Q, is real and not negative. */
static void orient(machine *m, int64_t *row, int on_q)
{
    int64_t *pivot =
        pivot_of(m, row + on_q * m->code[LONG_SIDE] * PARTS, m->code[on_q ? Q_SIDE : LONG_SIDE]);
    const element sign = {{*pivot < 0 ? -1 : 1, 0}}, entry = {{pivot[0], pivot[PARTS - 1]}};
    const int named_zero = m->code[PIVOT_RULE] != LARGEST_ENTRY && !pivot[0] && !pivot[PARTS - 1];
    const element sine = phase(m, PARTS == 1 || named_zero ? sign : entry);
    for (int n = 0; n < (m->code[LONG_SIDE] + m->code[Q_SIDE]) * PARTS; n += PARTS)
        put(row + n, turned(0, row + n, sine, row + n, -1, m->word));
    if (PARTS == 2) {
        pivot[0] += m->code[LEAD];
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
    const int64_t *own = book->weights.rows + b * WEIGHT_FIELDS;
    int64_t *row = row_at(m, b), g[PARTS];
    const inner_products products = multiply_rows(from, row, length);
    element overlap;
    along(m, from, row, &overlap);
    if (own[WEIGHT_KEPT]) count_cosine(m, book, overlap, own[WEIGHT_LEADING]);
    for (int n = 0; n < PARTS; n++) {
        overlap.part[n] >>= own[WEIGHT_LIFT];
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
