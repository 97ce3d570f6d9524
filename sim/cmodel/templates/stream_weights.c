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
    weight[WEIGHT_LEADING] = (sigma.mantissa >> (word - 2 - LEADING_BITS)) % (1 << LEADING_BITS);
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
