/* Values and vectors from the diagonalised matrix: B = Q^H S W. */

/* B = Q B, which the two-sided form has not kept up. */
INLINE void apply_q(Batch *m) {
    EACH(k, B_COLS) {
        element column[N];
        SMALL EACH(i, N) column[i] = m->b[i][k];
        SMALL EACH(i, N) {
            element sum = from_real(all(0));
            SMALL EACH(j, N) sum = add_product(sum, m->q[i][j], column[j]);
            m->b[i][k] = sum;
        }
    }
}

/* Take the rows above out of row i, and return the power that is left. */
INLINE vec project(Batch *m, int i) {
    SMALL EACH(j, i) {
        element share = inner(m->b[i], m->b[j]);
        SMALL EACH(k, B_COLS) m->b[i][k] = subtract_product(m->b[i][k], share, m->b[j][k]);
    }
    return row_power(m->b[i]);
}

/* Where row i is empty, put the unit row that those above span least. */
static vec complete(Batch *m, int i, mask empty) {
    vec least = all(2), place = all(0);
    EACH(k, B_COLS) {
        vec spanned = all(0);
        EACH(j, i) spanned = add_power(spanned, m->b[j][k]);
        place = pick(spanned < least, all(k), place);
        least = pick(spanned < least, spanned, least);
    }
    EACH(k, B_COLS) {
        element unit = from_real(pick(place == all(k), all(1), all(0)));
        m->b[i][k] = pick_element(empty, unit, m->b[i][k]);
    }
    return project(m, i);
}

/* W, by Gram-Schmidt: the contract wants orthonormal vectors past the rank too. */
INLINE void orthonormalise(Batch *m) {
    vec negligible = trace(m) * (TOLERANCE * TOLERANCE / 64) + TINY * N;
    SMALL EACH(i, W_ROWS) {
        if (i >= N) EACH(k, B_COLS) m->b[i][k] = from_real(all(0));
        vec left = project(m, i);
        if (any(left <= negligible)) left = complete(m, i, left <= negligible);
        vec scale = 1 / root(left);
        SMALL EACH(k, B_COLS) m->b[i][k] = scaled(scale, m->b[i][k]);
    }
}

/* The vectors are the rows of conj(Q), then those of W. */
INLINE void write_factors(Batch *m, vec *values, element *vectors) {
    sort(m, W_ROWS && !TWO_SIDED);
    if (W_ROWS && TWO_SIDED) apply_q(m);
    if (W_ROWS) orthonormalise(m);
    SMALL EACH(i, VALUES) values[i] = EIGEN ? m->d[i] : root(larger(m->d[i], all(0)));
    SMALL EACH(i, Q_ROWS) SMALL EACH(k, N) *vectors++ = conjugate(m->q[i][k]);
    SMALL EACH(i, W_ROWS) SMALL EACH(k, B_COLS) *vectors++ = m->b[i][k];
}
