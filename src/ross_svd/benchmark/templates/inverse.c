/* The damped inverse B^H (B B^H + delta^2 I)^-1, without the singular values that the core drops.
 *
 * Both ways leave X in `b`, Y in `q` and the diagonal of the inverted matrix in `d`: P = X^H Y. */

/* The square of the largest singular value that counts as zero. */
INLINE vec dropped_power(const Batch *m) {
    return larger(trace(m) * (TOLERANCE * TOLERANCE / 4), all(CUTOFF * CUTOFF));
}

/* G + shift I = U^H D U, Cholesky's factors without the roots. It gives U and 1/D. */
INLINE void factorise(const Batch *m, vec shift, element u[N][N], vec *reciprocal) {
    element unscaled[N][N];
    SMALL EACH(i, N) {
        element pivot = from_real(m->d[i] + shift);
        SMALL EACH(k, i) pivot = subtract_product(pivot, conjugate(u[k][i]), unscaled[k][i]);
        reciprocal[i] = 1 / pivot.re;
        if (SOLVER) reciprocal[i] = pick(m->d[i] + shift > 0, reciprocal[i], all(0)); /* padding */
        SMALL for (int j = i + 1; j < N; j++) {
            element sum = m->g[i][j];
            SMALL EACH(k, i) sum = subtract_product(sum, conjugate(u[k][i]), unscaled[k][j]);
            unscaled[i][j] = sum, u[i][j] = scaled(reciprocal[i], sum);
        }
    }
}

/* Whether every singular value is over the cut, and large enough to survive being squared. */
INLINE int well_conditioned(const Batch *m) {
    element u[N][N];
    vec reciprocal[N], least = larger(dropped_power(m), trace(m) * LEAST_FOR_CHOLESKY);
    factorise(m, -least, u, reciprocal);
    mask positive = reciprocal[0] > 0;
    SMALL EACH(i, N) positive &= reciprocal[i] > 0;
    return !any(positive == 0);
}

/* U Y = D^-1 U^-H has zeros above its diagonal, so Y follows from its last row upwards. */
INLINE void invert_by_cholesky(Batch *m, vec damping) {
    element u[N][N];
    vec reciprocal[N];
    factorise(m, damping, u, reciprocal);
    SMALL for (int i = N - 1; i >= 0; i--) {
        SMALL for (int j = N - 1; j >= i; j--) {
            element sum = from_real(i == j ? reciprocal[i] : all(0));
            SMALL for (int k = i + 1; k < N; k++) sum = subtract_product(sum, u[i][k], m->q[k][j]);
            if (i == j) sum = from_real(sum.re);
            m->q[i][j] = sum, m->q[j][i] = conjugate(sum);
        }
        m->d[i] = m->q[i][i].re;
    }
}

/* After the one-sided form. It returns the rank. */
INLINE vec invert_by_values(Batch *m, vec damping) {
    vec cut = dropped_power(m), rank = all(0), diagonal[N];
    SMALL EACH(k, N) diagonal[k] = all(0);
    SMALL EACH(i, N) {
        mask kept = m->d[i] > cut;
        vec gain = pick(kept, 1 / (m->d[i] + damping), all(0));
        /* A dropped value counts as zero in the variances, where it is damped. */
        vec weight = pick(kept, gain, pick(damping > 0, 1 / damping, all(0)));
        rank += pick(kept, all(1), all(0));
        SMALL EACH(k, N) {
            diagonal[k] += weight * power(m->q[i][k]);
            m->q[i][k] = scaled(gain, m->q[i][k]);
        }
    }
    SMALL EACH(k, N) m->d[k] = diagonal[k];
    return rank;
}

/* The values are the rank and any variances. `p` is the inverse of the input, row by row. */
INLINE void write_inverse(const Batch *m, vec rank, vec *values, element *p) {
    values[0] = rank;
    SMALL EACH(i, VALUES - 1) values[1 + i] = m->d[i];
    SMALL EACH(k, B_COLS) SMALL EACH(j, N) {
        element sum = from_real(all(0));
        SMALL EACH(i, N) sum = add_product(sum, conjugate(m->b[i][k]), m->q[i][j]);
        p[TRANSPOSED ? j * B_COLS + k : k * N + j] = sum;
    }
}
