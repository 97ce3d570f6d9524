/* The start and the end of a frame, which all methods share. */

static void reset(machine *m)
{
    const int64_t *constant = m->tables + m->code[CONSTANT_TABLE];
    memset(m->cells, 0, sizeof *m->cells * (size_t)m->code[CELLS]);
    for (int n = 0; n < m->code[CONSTANTS]; n++, constant += 2) m->cells[constant[0]] = constant[1];
}

/* `faults` is EARLY_LAST, MISSING_LAST or zero. A bad frame starts cold, and so does the next. */
static void begin_frame(machine *m, int faults, int cold)
{
    int64_t *cells = m->cells;
    cells[FLAGS] = faults;
    cells[MARKED_COLD] = cold;
    cells[COLD] = cold || faults || !cells[TRUST_PREVIOUS];
    cells[TRUST_PREVIOUS] = !faults;
    cells[SENT] = 0;
    memset(cells + EDGES, 0, sizeof *cells * (size_t)m->code[EDGE_COUNT]);
}

/* Work on the frame that has begun. Once it is done (1), `out` holds the result's words. */
static int continue_frame(machine *m, const int64_t *in, int64_t *out, int64_t *fuel)
{
    const int done = advance(m, in, out, fuel);
    m->cells[FLAGS] |= m->overflow ? OVERFLOWED : 0;
    m->overflow = 0;
    if (!done) return 0;
    m->cells[RESUME] = 0;
    for (int n = 0; n < m->code[OUT_BEATS] * PARTS; n++)
        out[n] = n < PARTS ? 0 : wrap((uint64_t)out[n], m->code[WIDTH]);
    out[0] = m->cells[FLAGS] ? m->cells[FLAGS] : (int64_t)CONVERGED;
    return 1;
}
