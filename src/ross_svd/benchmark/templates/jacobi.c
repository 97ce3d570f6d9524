/* Jacobi's method on a matrix B of N rows and M columns, N <= M.
 *
 * Both forms find a unitary Q for which Q B has orthogonal rows. The one-sided form rotates the
 * rows of B. The two-sided form rotates G = B B^H, or a Hermitian input, from both sides. */

enum { PLAYERS = N + N % 2, ROUNDS = PLAYERS - 1, PAIRS = PLAYERS / 2, MOST_SWEEPS = 40 };

typedef struct {
    element b[B_ROWS][B_COLS];
    element q[N][N];
    element g[N][N]; /* only above the diagonal */
    vec d[N];        /* the diagonal of G */
} Batch;

typedef struct { vec c; element s; } Rotation;

INLINE element inner(const element *x, const element *y) {
    element sum = from_real(all(0));
    SMALL EACH(k, B_COLS) sum = add_product(sum, x[k], conjugate(y[k]));
    return sum;
}

INLINE vec row_power(const element *x) {
    vec sum = all(0);
    SMALL EACH(k, B_COLS) sum = add_power(sum, x[k]);
    return sum;
}

/* G = B B^H over `length` columns, added to the G that is there with `more`. Element (i, k) of B
 * is b[i * down + k * across]. A whole row of sums grows together, so none waits for another. */
INLINE void gram(Batch *m, const element *b, int down, int across, int length, int more) {
    UNROLL EACH(i, N) {
        element sums[N];
        sums[i] = from_real(more ? m->d[i] : all(0));
        UNROLL for (int j = i + 1; j < N; j++) sums[j] = more ? m->g[i][j] : from_real(all(0));
        SMALL EACH(k, length) {
            element x = b[i * down + k * across];
            sums[i].re = add_power(sums[i].re, x);
            UNROLL for (int j = i + 1; j < N; j++)
                sums[j] = add_product(sums[j], x, conjugate(b[j * down + k * across]));
        }
        m->d[i] = sums[i].re;
        UNROLL for (int j = i + 1; j < N; j++) m->g[i][j] = sums[j];
    }
}

INLINE vec trace(const Batch *m) {
    vec sum = m->d[0];
    SMALL for (int i = 1; i < N; i++) sum += m->d[i];
    return sum;
}

/* Whether the part of G off its diagonal is too large for the contract, in any lane. Eigenvalues
 * are held to the norm of G. Singular values are held to that of B, which an inner product
 * disturbs by its size over the longer of its two rows. */
INLINE int unsettled(const Batch *m) {
    vec off = all(0), norm = all(0), whole_power = trace(m), noise = NOISE * whole_power + TINY;
    SMALL EACH(i, N) {
        norm += m->d[i] * m->d[i];
        SMALL for (int j = i + 1; j < N; j++)
            if (EIGEN) off = add_power(off, m->g[i][j]);
            else off += power(m->g[i][j]) / (larger(m->d[i], m->d[j]) + noise);
    }
    /* What is left of an overlap must stay under an inverse's cut, or it passes for a value. */
    const real limit = INVERSE ? TOLERANCE / 4 : TOLERANCE;
    return any(off > limit * limit * (EIGEN ? norm : whole_power));
}

/* The rotation that zeroes g, the inner product of rows i and j. It updates their powers.
 * TINY makes it the identity where there is nothing to turn. */
INLINE Rotation solve(Batch *m, int i, int j, element g) {
    vec half = (real)0.5 * (m->d[i] - m->d[j]), gg = power(g);
    mask negative = half < 0;
    vec h = root(half * half + gg), p = pick(negative, -half, half) + TINY + h;
    vec r = 1 / root(p * p + gg);
    /* h - |half| without the cancellation, which would swamp a short row beside a long one. */
    vec moved = (h + h) * r * r * gg;
    moved = pick(negative, -moved, moved);
    m->d[i] += moved, m->d[j] -= moved;
    return (Rotation){p * r, scaled(pick(negative, -r, r), g)};
}

INLINE void turn(Rotation r, element *x, element *y) {
    element a = *x, b = *y;
    *x = add_product(scaled(r.c, a), r.s, b);
    *y = subtract_product(scaled(r.c, b), conjugate(r.s), a);
}

/* Below its diagonal G is the conjugate of what is stored. */
INLINE void turn_both_sides(Batch *m, Rotation r, int i, int j) {
    Rotation mirrored = {r.c, conjugate(r.s)};
    SMALL EACH(k, i) turn(mirrored, &m->g[k][i], &m->g[k][j]);
    SMALL for (int k = i + 1; k < j; k++) {
        element below = conjugate(m->g[k][j]);
        turn(r, &m->g[i][k], &below);
        m->g[k][j] = conjugate(below);
    }
    SMALL for (int k = j + 1; k < N; k++) turn(r, &m->g[i][k], &m->g[j][k]);
    m->g[i][j] = from_real(all(0));
}

/* A pair of a round-robin tournament. For odd N, the one with j == N sits out. */
#define PAIR(round, pair)                                                                        \
    const int one = ((round) + (pair)) % ROUNDS;                                                 \
    const int other = (pair) ? ((round) + ROUNDS - (pair)) % ROUNDS : ROUNDS;                    \
    const int i = one < other ? one : other, j = one + other - i;                                \
    if (j == N) continue

/* Before the first round Q is the identity, which needs no multiplying. */
INLINE void start_q(Batch *m, Rotation r, int i, int j) {
    m->q[i][i] = m->q[j][j] = from_real(r.c);
    m->q[i][j] = r.s, m->q[j][i] = scaled(all(-1), conjugate(r.s));
}

/* A round's roots are all started before any is used, in BATCHES batches, to hide their delay. */
static void sweep(Batch *batches, int first) {
    SMALL EACH(round, ROUNDS) {
        Rotation rotations[BATCHES][PAIRS];
        EACH(n, BATCHES) SMALL EACH(pair, PAIRS) {
            PAIR(round, pair);
            Batch *m = &batches[n];
            element g = TWO_SIDED ? m->g[i][j] : inner(m->b[i], m->b[j]);
            rotations[n][pair] = solve(m, i, j, g);
        }
        EACH(n, BATCHES) SMALL EACH(pair, PAIRS) {
            PAIR(round, pair);
            Batch *m = &batches[n];
            Rotation r = rotations[n][pair];
            if (TWO_SIDED) turn_both_sides(m, r, i, j);
            else SMALL EACH(k, B_COLS) turn(r, &m->b[i][k], &m->b[j][k]);
            if (KEEPS_Q && first && round == 0) start_q(m, r, i, j);
            else if (KEEPS_Q) SMALL EACH(k, N) turn(r, &m->q[i][k], &m->q[j][k]);
        }
    }
}

/* Sweep until every lane has settled. The first sweeps are nearly always needed: no test. */
static void diagonalise(Batch *batches) {
    enum { UNTESTED = N > 3 ? 2 : N > 2 };
    if (KEEPS_Q) EACH(n, BATCHES) SMALL EACH(i, N) SMALL EACH(j, N)
        batches[n].q[i][j] = from_real(all(i == j));
    for (int count = 0, again = 1; again && count < MOST_SWEEPS; count++) {
        sweep(batches, count == 0);
        if (count < UNTESTED) continue;
        again = 0;
        EACH(n, BATCHES) {
            if (!TWO_SIDED) gram(&batches[n], batches[n].b[0], B_COLS, 1, B_COLS, 0);
            again = again || unsettled(&batches[n]);
        }
    }
}

INLINE void exchange(mask where, element *x, element *y, int length) {
    SMALL EACH(k, length) {
        element a = x[k], b = y[k];
        x[k] = pick_element(where, b, a), y[k] = pick_element(where, a, b);
    }
}

/* Largest value first, by Batcher's merge exchange: a network, since lanes cannot branch. */
INLINE void sort(Batch *m, int with_b) {
    static const unsigned char network[][2] = {SORTING_NETWORK};
    _Pragma("GCC unroll 32") EACH(n, (int)(sizeof network / sizeof *network)) {
        int i = network[n][0], j = network[n][1];
        vec x = m->d[i], y = m->d[j];
        mask rises = x < y;
        m->d[i] = pick(rises, y, x), m->d[j] = pick(rises, x, y);
        if (KEEPS_Q) exchange(rises, m->q[i], m->q[j], N);
        if (with_b) exchange(rises, m->b[i], m->b[j], B_COLS);
    }
}
