/* The Cholesky core's jobs: P = W A^H, X = W A^H B or W itself, for W = (A^H A + delta^2 I)^-1.
 *
 * A has M rows of N elements, each followed by RHS of B. `gram` works on its transpose, so the
 * factors are those of the conjugate: conj(G) = U^H D U. Like the core, this drops nothing, leaves
 * out columns of padding, and flags a G that is too ill-conditioned for the contract. */

enum {
    ROW = N + RHS,
    INPUT = M * ROW * PARTS,
    ELEMENTS = N * (ANSWER == 'P' ? M : ANSWER == 'X' ? RHS : N),
};

typedef struct {
    element u[N][N];    /* only above the diagonal, which is 1 */
    vec reciprocal[N];  /* 1/D, and zero for padding */
} Factors;

/* With fewer rows than right-hand sides, P B takes fewer products than W (A^H B). */
enum { THROUGH_P = M < RHS && M == B_COLS };

/* C = A^H B over `length` rows, added to the C that is there with `more`. */
INLINE void cross(element *c, const element *rows, int length, int more) {
    EACH(r, RHS) {
        element sums[N];
        UNROLL EACH(i, N) sums[i] = more ? c[i * RHS + r] : from_real(all(0));
        SMALL EACH(k, length) UNROLL EACH(i, N)
            sums[i] = add_product(sums[i], conjugate(rows[k * ROW + i]), rows[k * ROW + N + r]);
        UNROLL EACH(i, N) c[i * RHS + r] = sums[i];
    }
}

/* Not forced inline: at 16 columns, two copies of it would crowd the instruction cache. */
static void add_rows(Batch *m, element *c, element *rows, const real *from, int length, int more) {
    load((vec *)rows, from, INPUT, length * ROW * PARTS);
    gram(m, rows, 1, ROW, length, more);
    if (!THROUGH_P) cross(c, rows, length, more);
}

/* The variances, and the rows of conj(T), where T = U^-1 and conj(W) = T D^-1 T^H. */
INLINE void invert_factor(const Factors *f, element t[N][N], vec *variances) {
    UNROLL EACH(i, N) {
        variances[i] = f->reciprocal[i];
        UNROLL for (int j = i + 1; j < N; j++) {
            element sum = scaled(all(-1), conjugate(f->u[i][j]));
            UNROLL for (int k = i + 1; k < j; k++)
                sum = subtract_product(sum, t[i][k], conjugate(f->u[k][j]));
            t[i][j] = sum;
            variances[i] += f->reciprocal[j] * power(sum);
        }
    }
}

INLINE void write_w(const Factors *f, element t[N][N], const vec *variances, element *w) {
    UNROLL EACH(j, N) {
        element weighted[N];
        UNROLL for (int k = j + 1; k < N; k++)
            weighted[k] = scaled(f->reciprocal[k], conjugate(t[j][k]));
        w[j * N + j] = from_real(variances[j]);
        SMALL EACH(i, j) {
            element sum = scaled(f->reciprocal[j], t[i][j]);
            UNROLL for (int k = j + 1; k < N; k++) sum = add_product(sum, t[i][k], weighted[k]);
            w[i * N + j] = sum, w[j * N + i] = conjugate(sum);
        }
    }
}

/* x = G^-1 x. Substitution costs what a product with W does, and loses fewer bits. */
INLINE void substitute(const Factors *f, element *x) {
    UNROLL EACH(i, N) UNROLL EACH(k, i) x[i] = subtract_product(x[i], f->u[k][i], x[k]);
    UNROLL for (int i = N - 1; i >= 0; i--) {
        x[i] = scaled(f->reciprocal[i], x[i]);
        UNROLL for (int k = N - 1; k > i; k--)
            x[i] = subtract_product(x[i], conjugate(f->u[i][k]), x[k]);
    }
}

INLINE void write_p(const Factors *f, const element *rows, element *p) {
    SMALL EACH(k, M) {
        element column[N];
        UNROLL EACH(i, N) column[i] = conjugate(rows[k * ROW + i]);
        substitute(f, column);
        UNROLL EACH(i, N) p[i * M + k] = column[i];
    }
}

/* `x` holds C, unless X goes through P. */
INLINE void write_x(const Factors *f, const element *rows, element *x) {
    element p[THROUGH_P ? N * M : 1];
    if (THROUGH_P) write_p(f, rows, p);
    EACH(r, RHS) {
        element column[N];
        UNROLL EACH(i, N) column[i] = THROUGH_P ? from_real(all(0)) : x[i * RHS + r];
        if (THROUGH_P) UNROLL EACH(k, B_COLS) UNROLL EACH(i, N)
            column[i] = add_product(column[i], p[i * M + k], rows[k * ROW + N + r]);
        else substitute(f, column);
        UNROLL EACH(i, N) x[i * RHS + r] = column[i];
    }
}

/* The rank, or -1 where a pivot is not positive or K is over its limit. */
INLINE vec rank_or_flag(const Batch *m, vec damping, const Factors *f, const vec *variances) {
    vec largest = all(0), sum = all(0), rank = all(0);
    UNROLL EACH(i, N) largest = larger(largest, m->d[i]), sum += variances[i];
    mask good = (largest + damping) * sum <= LARGEST_K;
    UNROLL EACH(i, N) {
        good &= f->reciprocal[i] >= 0;
        rank += pick(f->reciprocal[i] > 0, all(1), all(0));
    }
    return pick(good, rank, all(-1));
}

/* The values are `rank_or_flag` and any variances. */
INLINE void run_group(const real *matrices, const real *ridges, real *values, real *vectors) {
    static element rows[B_COLS * ROW], answer[ELEMENTS];
    SCRATCH Batch m;
    SCRATCH Factors f;
    SCRATCH element t[N][N];
    vec delta, numbers[1 + N], *variances = numbers + 1;

    /* Where the rows are not needed again, they pass through in pieces that stay in the cache. */
    add_rows(&m, answer, rows, matrices, B_COLS, 0);
    for (int piece = 1; piece < M / B_COLS; piece++)
        add_rows(&m, answer, rows, matrices + piece * B_COLS * ROW * PARTS, B_COLS, 1);
    if (M % B_COLS)
        add_rows(&m, answer, rows, matrices + (M - M % B_COLS) * ROW * PARTS, M % B_COLS, 1);

    memcpy(&delta, ridges, sizeof delta);
    factorise(&m, delta * delta, f.u, f.reciprocal);
    invert_factor(&f, t, variances);
    numbers[0] = rank_or_flag(&m, delta * delta, &f, variances);
    if (ANSWER == 'W') write_w(&f, t, variances, answer);
    if (ANSWER == 'P') write_p(&f, rows, answer);
    if (ANSWER == 'X') write_x(&f, rows, answer);
    store(values, numbers, VALUES);
    store(vectors, (vec *)answer, ELEMENTS * PARTS);
}
