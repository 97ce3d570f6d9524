/* Sends a batch through the core in one DMA transfer, and checks every word against the model's.
 * All that it knows of the core is in the generated svd.h. */
#include <stdalign.h>
#include <stdio.h>

#include <generated/csr.h>
#include <generated/mem.h>
#include <system.h>

#include "batch.h"
#include "svd.h"

alignas(64) static uint8_t in[MATRICES * SVD_IN_BYTES];
static uint8_t *const out = (uint8_t *)MAIN_RAM_BASE;
_Static_assert(MATRICES * SVD_OUT_BYTES < MAIN_RAM_SIZE, "the results must fit their RAM");
static int scales[MATRICES];
static svd_result results[MATRICES];

static int put(char c, FILE *file)
{
    while (uart_txfull_read()) {}
    uart_rxtx_write(c);
    return c;
}

static FILE console = FDEV_SETUP_STREAM(put, NULL, NULL, _FDEV_SETUP_WRITE);
FILE *const stdout = &console;

static uint64_t now(void)
{
    timer0_uptime_latch_write(1);
    return timer0_uptime_cycles_read();
}

/* Empties the core and both engines of whatever an unfinished transfer left in them. */
static void reset(void)
{
    svd_reader_enable_write(0);
    svd_writer_enable_write(0);
    svd_reset_write(1);
    for (const uint64_t start = now(); now() - start < 32;) {} /* the reader's FIFO drains */
    svd_reset_write(0);
}

/* Leaves results in the core, as a program that stopped in a transfer would. */
static void abandon_a_transfer(void)
{
    svd_writer_length_write(SVD_OUT_BYTES); /* it stops after one result, and the rest wait */
    svd_writer_base_write((uintptr_t)out);
    svd_writer_enable_write(1);
    svd_reader_base_write((uintptr_t)in);
    svd_reader_length_write(sizeof in);
    svd_reader_enable_write(1);
    while (!svd_writer_done_read()) {}
}

/* One transfer each way. Returns its cycles, or 0 if it did not end. */
static unsigned long transfer(void)
{
    /* VexRiscv's data cache writes through, so `in` is in memory already. */
    svd_writer_enable_write(0);
    svd_writer_base_write((uintptr_t)out);
    svd_writer_length_write(MAIN_RAM_SIZE); /* more than is needed: the core's TLAST ends it */
    svd_writer_enable_write(1);             /* first, because it drops beats until enabled */
    svd_reader_enable_write(0);
    svd_reader_base_write((uintptr_t)in);
    svd_reader_length_write(sizeof in);

    const uint64_t start = now();
    const uint64_t patience = MATRICES * (SVD_WORST_CYCLES + SVD_IN_BYTES + SVD_OUT_BYTES);
    svd_reader_enable_write(1);
    while (!svd_writer_done_read()) {
        if (now() - start > patience)
            return 0;
    }
    const unsigned long cycles = now() - start;
    flush_cpu_dcache(); /* it may hold what `out` was before */
    return cycles;
}

static int equals_the_model(void)
{
    const size_t words = sizeof model_words / sizeof *model_words;
    size_t equal = 0;
    for (size_t i = 0; i < words; i++)
        equal += svd_get(out, i / SVD_PARTS, i % SVD_PARTS) == model_words[i];
    printf("%zu of %zu result words equal the model's\n", equal, words);
    return equal == words;
}

static const char *run(void)
{
    if (svd_pack_batch(matrices, MATRICES, in, scales) != MATRICES)
        return "FAIL: an element is not finite";
    abandon_a_transfer();
    reset();
    const unsigned long cycles = transfer();
    if (!cycles)
        return "FAIL: the transfer did not end";
    printf("%d matrices of %dx%d in one transfer: %lu cycles\n", MATRICES, SVD_ROWS, SVD_COLS, cycles);
#ifdef SVD_INTERVAL_CYCLES
    printf("the core alone has a latency of %lu cycles and an interval of %d\n",
           (unsigned long)SVD_WORST_CYCLES, SVD_INTERVAL_CYCLES);
#endif
    if (svd_writer_offset_read() != MATRICES * SVD_OUT_BEATS)
        return "FAIL: TLAST did not come with the last result";
    if (!equals_the_model())
        return "FAIL: the results differ";
    if (svd_decode_batch(out, MATRICES, scales, results) != MATRICES)
        return "FAIL: a frame was refused";

    int converged = 0;
    for (int i = 0; i < MATRICES; i++)
        converged += results[i].status == SVD_CONVERGED;
    printf("%d converged; the first has S =", converged);
    for (int k = 0; k < SVD_TRIPLETS; k++)
        printf(" %.4f", results[0].s[k]);
    printf("\n");
    return "PASS";
}

int main(void)
{
    puts(run());
    while (!uart_txempty_read()) {}
    sim_finish_write(1);
}
