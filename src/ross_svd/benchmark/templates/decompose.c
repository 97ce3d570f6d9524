/* The jobs that may need Jacobi's method, for one group of matrices. */

enum {
    INPUT = N * M * PARTS,
    ELEMENTS = INVERSE ? N * M : Q_ROWS * N + W_ROWS * M,
};

static Batch batches[BATCHES];

/* Where only G is needed, a long matrix passes through in pieces that stay in the cache. */
INLINE void read_matrices(Batch *m, const real *from) {
    enum { DOWN = TRANSPOSED ? 1 : M, ACROSS = TRANSPOSED ? N : 1, PIECE = N * B_COLS * PARTS };
    SCRATCH element given[N * B_COLS];
    load((vec *)given, from, INPUT, PIECE);
    if (!TWO_SIDED || W_ROWS)
        SMALL EACH(i, N) SMALL EACH(k, B_COLS) m->b[i][k] = given[i * DOWN + k * ACROSS];
    if (HERMITIAN) {
        SMALL EACH(i, N) {
            m->d[i] = given[i * N + i].re;
            SMALL for (int j = i + 1; j < N; j++) m->g[i][j] = given[j * N + i];
        }
    } else if (TWO_SIDED || CHOLESKY) {
        gram(m, given, DOWN, ACROSS, B_COLS, 0);
        for (int piece = 1; piece < M / B_COLS; piece++) {
            load((vec *)given, from + piece * PIECE, INPUT, PIECE);
            gram(m, given, DOWN, ACROSS, B_COLS, 1);
        }
        if (M % B_COLS) {
            load((vec *)given, from + M / B_COLS * PIECE, INPUT, INPUT % PIECE);
            gram(m, given, DOWN, ACROSS, M % B_COLS, 1);
        }
    } else {
        SMALL EACH(i, N) m->d[i] = row_power(m->b[i]);
    }
}

INLINE void run_group(const real *matrices, const real *ridges, real *values, real *vectors) {
    int direct = CHOLESKY;
    EACH(n, BATCHES) {
        read_matrices(&batches[n], matrices + (size_t)n * LANES * INPUT);
        direct = direct && well_conditioned(&batches[n]);
    }
    if (!direct) diagonalise(batches);
    EACH(n, BATCHES) {
        Batch *m = &batches[n];
        SCRATCH vec numbers[VALUES];
        SCRATCH element elements[ELEMENTS + 1];
        if (INVERSE) {
            vec delta, rank = all(N);
            memcpy(&delta, ridges + n * LANES, sizeof delta);
            if (direct) invert_by_cholesky(m, delta * delta);
            else rank = invert_by_values(m, delta * delta);
            write_inverse(m, rank, numbers, elements);
        } else {
            write_factors(m, numbers, elements);
        }
        store(values + n * LANES * VALUES, numbers, VALUES);
        store(vectors + (size_t)n * LANES * ELEMENTS * PARTS, (vec *)elements, ELEMENTS * PARTS);
    }
}
