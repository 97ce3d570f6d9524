/* The streaming core's intake and ledger: a matrix's scale, its values and its check. */

/* What the core keeps beside a matrix's rows. */
typedef struct {
    const int64_t *tolerances;
    int64_t exponent, room, cosines, rest_length;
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
    ledger book = {m->tables + code[TOLERANCES], 0, 0, 0, 0, 0, 0, none};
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

/* A kept row that lies along earlier ones may be only what the sweeps left of them. */
static void count_cosine(machine *m, ledger *book, element overlap, int64_t leading)
{
    const int64_t *squares = m->tables + m->code[COSINES] + (leading << ALONG_BITS);
    for (int n = 0; n < PARTS; n++) {
        const int64_t x = overlap.part[n] >> (m->word - 3 - ALONG_BITS);
        book->cosines += squares[smaller(larger(x, ~x), power_of_two(ALONG_BITS) - 1)];
    }
    if (book->cosines > COSINE_LIMIT) m->cells[FLAGS] |= RESIDUAL;
}
