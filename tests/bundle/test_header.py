"""The C header, the Python module and the datasheet's driver and tables, against the model."""

import re
import runpy
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from ross_svd import Config, generate
from ross_svd.bundle import interface
from ross_svd.hdl import axi
from ross_svd.model import cold_mark, host
from ross_svd.model.frames import Layout, join_parts, split_beats
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices

JACOBI = {"method": "jacobi", "lanes": 1}
CHOLESKY = {"method": "cholesky", "complex": True}
CORES = {
    "plain": Config(2, 2),
    "Plain": Config(1, 1, width=12, input_width=8, method="paper"),
    "tracker": Config(3, 2, width=18, input_width=11, lanes=2, complex=True, top=1, track=True),
    "sweeper": Config(2, 3, width=36, input_width=33, **JACOBI),
    "wide": Config(2, 2, 16, track=True, outputs="s", tdata_width=128, packets=True),
    "tall": Config(4, 2, 16, outputs="us", full_matrices=True, tdata_width=64, **JACOBI),
    "nulls": Config(2, 3, 16, complex=True, full_matrices=True, tdata_width=128, **JACOBI),
    "inverse": Config(2, 3, outputs="pinv", **JACOBI),
    "damped": Config(3, 2, 16, complex=True, outputs="pinv", ridge=True, packets=True, **JACOBI),
    "pipeline": Config(3, 3, 18, method="stream", outputs="sv", top=2, complex=True, packets=True),
    "beats": Config(3, 3, 18, outputs="pinv", ridge=True, elements_per_beat=4, **JACOBI),
    "broad": Config(3, 1, 16, complex=True, track=True, elements_per_beat=2, tdata_width=1024),
    "mmse": Config(3, 2, 18, method="stream", outputs="pinv", ridge=True, variances=True),
    "eigen": Config(3, 3, 16, method="eigen", complex=True, top=2, packets=True),
    "symmetric": Config(2, 2, 16, method="eigen", outputs="s"),
    "gram": Config(5, 3, 16, method="eigen", complex=True, gram=True, elements_per_beat=2),
    "weights": Config(3, 2, 18, ridge=True, variances=True, packets=True, **CHOLESKY),
    "solver": Config(
        6,
        2,
        18,
        outputs="solve",
        rhs=3,
        ridge=True,
        variances=True,
        elements_per_beat=4,
        **CHOLESKY,
    ),
    "fit": Config(3, 2, 32, 32, method="cholesky", outputs="solve", packets=True),
    "whitener": Config(5, 3, 16, outputs="gram_inverse", **CHOLESKY),
}
STRICT = "-pedantic -Wall -Wextra -Wconversion -Werror".split()


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    """Returns the folder of one of CORES. Its Verilog, which is slow to make, is left empty."""
    folders = {}

    def bundle(name):
        if name not in folders:
            folders[name] = tmp_path_factory.mktemp("bundle")
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(axi, "verilog", lambda *arguments: "")
                generate(folders[name], config=CORES[name], name=name, testbench=False)
        return folders[name]

    return bundle


@pytest.fixture
def program(bundle, tmp_path):
    """Compiles C beside a core's header, and returns a function from its input to its output."""

    def program(name, source, standard="c99"):
        source = source.replace("CORE", name.upper()).replace("core", name)
        (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "{name}.h"\n{source}')
        flags = [f"-std={standard}", "-fsanitize=undefined", "-fno-sanitize-recover", *STRICT]
        subprocess.run(
            ["cc", *flags, f"-I{bundle(name)}", "main.c", "-lm"], cwd=tmp_path, check=True
        )
        return lambda sent: subprocess.check_output(tmp_path / "a.out", input=sent)

    return program


def doubles(*values):
    present = [value for value in values if value is not None]
    kinds = (complex if np.iscomplexobj(value) else float for value in present)
    return b"".join(array.tobytes() for array in map(np.asarray, present, kinds))


def stream(beats, bits):
    return b"".join(beat.to_bytes(bits // 8, "little") for beat in beats)


# A platform whose cache is never coherent: the engine sees only `memory_in` and `memory_out`.
PLATFORM = r"""
#include <assert.h>
static uint8_t memory_in[sizeof in], memory_out[sizeof out];
static size_t armed;

void cache_flush(void *start, size_t bytes)
{
    assert((uintptr_t)start % 64 == 0 && bytes % 64 == 0);
    memcpy(start == in ? memory_in : memory_out, start, bytes);
}
void cache_invalidate(void *start, size_t bytes) { memcpy(start, memory_out, bytes); }
int dma_reset(void) { return 0; }
int dma_receive(void *start, size_t bytes) { return armed = bytes, start != out; }
int dma_send(const void *start, size_t bytes)
{
    assert(start == in && armed && (CORE_PACKETS || bytes <= CORE_IN_BYTES));
    return fwrite(memory_in, 1, bytes, stdout) != bytes;
}
int dma_wait(uint64_t cycles, size_t *received)
{
    *received = fread(memory_out, 1, armed, stdin);
    armed = 0;
    return cycles < CORE_WORST_CYCLES;
}

static void show(double x) { fwrite(&x, sizeof x, 1, stdout); }
#define SHOW(field) fwrite(&r->field, sizeof r->field, 1, stdout);

int main(void)
{
    static double a[COUNT * GIVEN_ROWS * LENGTH * CORE_PARTS], ridges[COUNT];
    static core_result results[COUNT];
    assert(fread(a, sizeof a, 1, stdin) && fread(ridges, sizeof ridges, 1, stdin));
    if (decompose(a, EXTRA COUNT, results) != 0)
        return puts("failed") < 0;
    for (core_result *r = results; r < results + COUNT; r++) {
        show(r->status), show(r->rank);
        FIELDS
    }
}
"""


@pytest.mark.parametrize("name", CORES)
def test_the_datasheets_driver_and_the_python_module_equal_the_model(bundle, program, name):
    config, layout = CORES[name], Layout(CORES[name])
    shape = config.rows - 2 * config.variable_rows, config.row_length
    batch = [matrices.generate(n, *shape, 1, 0, config.complex)[0] for n in matrices.GENERATORS]
    ones = np.ones_like(batch[0])
    # The edges of the scaling: rounding up to the limit, and ties.
    batch += [ones * (1 - 2.0**-40), ones * (0.5 + 2.0**-config.input_width)]
    batch += [ones * (1e-300 if config.outputs == "pinv" else 5e-324)]
    if config.sums_rows or config.variances:
        # Their squares would leave the range of a double.
        batch = [a for a in batch if not a.any() or 1e-100 < abs(a).max() < 1e100]
    ridges = np.resize([0.1, 0, -3], len(batch)) * config.ridge
    balanced, shifts = host.balance(config, np.array(batch), ridges)
    inputs = [host.quantise(config, a, ridge) for a, ridge in zip(balanced, ridges, strict=True)]
    frames = [Model(config).run(q.beats).frame for q in inputs]
    results = [host.decode(config, f, q.exponent) for f, q in zip(frames, inputs, strict=True)]
    if config.outputs == "solve":
        assert shifts.any()
        results = [replace(r, X=r.X / 2.0**n) for r, n in zip(results, shifts, strict=True)]

    names = ("remainder", "P", "X", "W", "variances", "S", "residuals", "U", "Vh")
    fields = [f"SHOW({n.lower()})" for n in names if getattr(results[0], n) is not None]
    if config.architecture.hermitian:
        fields[fields.index("SHOW(s)")] = "SHOW(eigenvalues)"
    if results[0].iterations is not None:
        fields.append("for (int k = 0; k < CORE_TRIPLETS; k++) show((double)r->iterations[k]);")
    copies = 3 if config.packets else 1  # more than one transfer holds
    platform = PLATFORM.replace("FIELDS", " ".join(fields))
    platform = platform.replace("COUNT", f"{copies * len(batch)}")
    example = re.search(r"```c\n(.*?)```", (bundle(name) / f"{name}.md").read_text(), re.S)[1]
    extra = "ridges," * config.ridge + "GIVEN_ROWS," * config.variable_rows
    platform = platform.replace(" LENGTH ", f" {config.row_length} ")
    platform = platform.replace("EXTRA", extra).replace("GIVEN_ROWS", f"{shape[0]}")
    limit = "#define MAX_TRANSFER_BYTES (20 * CORE_OUT_BYTES)\n"
    run = program(name, limit + example + platform, "c11")

    given = doubles(batch * copies, np.tile(ridges, copies))
    answers = b"".join(stream(frame, layout.out_bits) for frame in frames) * copies
    packed = b"".join(stream(q.beats, layout.in_bits) for q in inputs) * copies
    decoded = b"".join(
        doubles(r.status, r.rank, *(getattr(r, n) for n in (*names, "iterations"))) for r in results
    )
    assert run(given + answers) == packed + decoded * copies
    assert run(given + bytes(len(answers))).endswith(b"failed\n")
    assert run(doubles(np.nan) + given[8:]) == b"failed\n", "a NaN must send nothing"

    module = runpy.run_path(bundle(name) / f"{name}.py")
    sent, scales = module["pack"](batch * copies, *[np.tile(ridges, copies)] * config.ridge)
    assert sent.tobytes() == packed
    result = module["decode"](answers, scales)._asdict()
    order = sorted(result, key=lambda field: field == "iterations")
    rows = zip(*(result[field] for field in order), strict=True)
    assert b"".join(doubles(*row) for row in rows) == decoded * copies
    assert [x.shape[1:] for x in result.values()] == [f.shape for f in interface.fields(config)]


@pytest.mark.parametrize("name", ["plain", "eigen", "solver"])
def test_a_fixed_scale_saturates_and_counts_as_the_host_does(bundle, program, name):
    config = CORES[name]
    a = 3 * matrices.generate("gaussian", config.rows, config.row_length, 1, 0, config.complex)
    wanted = host.quantise_batch(config, a, 2.5 * config.ridge, fraction=14)
    frame = stream(
        host.quantise(config, a[0], 2.5 * config.ridge, 14).beats, Layout(config).in_bits
    )
    extra, scale = ("2.5, 6,", "(core_scales){-14, -14}") if name == "solver" else ("", "-14")
    source = f"""int main(void) {{
        double a[{a.size * config.parts}];
        core_in_frame frame;
        if (!fread(a, sizeof a, 1, stdin)) return 1;
        printf("%ld ", core_pack_at(a, {extra} frame, {scale}));
        fwrite(frame, sizeof frame, 1, stdout);
    }}"""
    assert program(name, source)(doubles(a)) == b"%d " % wanted.clipped[0] + frame
    pack = runpy.run_path(bundle(name) / f"{name}.py")["pack"]
    with pytest.warns(UserWarning, match="clips"):
        frames, scales = pack(a, *[2.5] * config.ridge, input_fraction=14)
    assert frames.tobytes() == frame and (scales == -14).all()


JUDGE = r"""
int main(void)
{
    core_out_frame frames[2];
    core_result r[2];
    while (fread(frames, sizeof frames, 1, stdin)) {
        memset(r, 0xff, sizeof r);
        const size_t accepted = core_decode_batch((uint8_t *)frames, 2, NULL, r);
        printf("%d %zu %u %d %u\n", core_check(frames[0]), accepted, r[0].status, r[0].rank,
               r[1].status);
    }
}
"""


@pytest.mark.parametrize(
    "name", ["plain", "tracker", "wide", "inverse", "pipeline", "beats", "mmse", "gram", "solver"]
)
def test_an_impossible_header_is_refused_and_its_neighbour_is_not(bundle, program, name):
    config, layout = CORES[name], Layout(CORES[name])
    frame = Model(config).run(matrices.stimuli(config, "uniform")[0].beats).frame
    good = stream(frame, layout.out_bits)
    bits = layout.out_word_bits
    words = split_beats(frame, bits, config.elements_per_beat)

    def changed(place, *parts):
        word = join_parts(parts, layout.out_part_bits)
        return stream([*words[:place], word, *words[place + 1 :]], bits)

    bad = [changed(0, status) for status in (0, 3, 96, 1 << len(layout.statuses), -1)]
    bad += [changed(1, -1), changed(1, config.triplets + 1), changed(2, 256), changed(2, -256)]
    bad += [changed(3, -1), changed(1, 1, 1)] if name == "tracker" else []
    bad += [changed(9, 256), changed(9, -256)] if name == "mmse" else []
    bad += [changed(1, 1 + (1 << 64))] if name == "wide" else []
    # As a DMA engine of another width would store it, and a frame read one beat late.
    bad += [stream(words, wrong)[: len(good)] for wrong in (bits + 8, 2 * bits)]
    bad += [good[layout.out_bits // 8 :] + good[: layout.out_bits // 8]]
    run = program(name, JUDGE)
    assert run(b"".join(x + good for x in bad)).decode() == "-1 1 0 0 1\n" * len(bad)
    assert run(changed(0, 44) + good).startswith(b"0 2 44 ")

    module = runpy.run_path(bundle(name) / f"{name}.py")
    result = module["decode"](b"".join([*bad, changed(0, 44), good]))
    assert result.status.tolist() == [0] * len(bad) + [44, 1]
    assert not any(field[: len(bad)].any() for field in result)


@pytest.mark.parametrize("name", ["wide", "broad"])
def test_a_frame_is_marked_cold_as_the_core_expects(bundle, program, name):
    config, bits = CORES[name], CORES[name].tdata_width
    source = """int main(void) {
        core_in_frame frame;
        while (fread(frame, sizeof frame, 1, stdin))
            core_mark_cold(frame), fwrite(frame, sizeof frame, 1, stdout);
    }"""
    run, module = program(name, source), runpy.run_path(bundle(name) / f"{name}.py")
    for sign in (1, -1):
        a = sign * np.full((config.rows, config.cols), 1 + 1j if config.complex else 1)
        beats = host.quantise(config, a).beats
        marked = cold_mark.marked(config, beats)
        assert cold_mark.is_marked(config, marked) and not cold_mark.is_marked(config, beats)
        frames, _ = module["pack"]([a])
        module["mark_cold"](frames)
        assert run(stream(beats, bits)) == stream(marked, bits) == frames.tobytes()


def test_a_count_of_snapshots_out_of_range_is_refused(bundle, program):
    source = """int main(void) {
        static double a[6 * 3 * 2];
        core_in_frame frame;
        int scale;
        for (size_t n = 0; n <= 6; n++)
            printf("%d:%zu ", core_pack(a, n, frame, &scale), core_in_bytes(n));
    }"""
    assert program("gram", source)(b"") == b"-1:0 0:16 0:24 0:40 0:48 0:64 -1:72 "
    for snapshots in (0, 6):
        with pytest.raises(ValueError, match="1 to 5"):
            runpy.run_path(bundle("gram") / "gram.py")["pack"](np.ones((1, snapshots, 3)))


def test_the_functions_of_the_first_release_keep_their_types(program):
    source = """
    void (*put)(uint8_t *, size_t, int64_t) = core_put;
    int64_t (*get)(const uint8_t *, size_t, size_t) = core_get;
    int (*pack)(const double *, uint8_t *, int *) = core_pack;
    void (*decode)(const uint8_t *, int, core_result *) = core_decode;
    int main(void) { printf("%d %d", CORE_IN_BYTES, CORE_OUT_BYTES); }
    """
    assert program("plain", source)(b"") == b"8 51"


def test_names_that_differ_only_in_case_share_no_guard_and_no_wrong_size(bundle, program):
    source = f"""
    #include "{bundle("Plain")}/Plain.h"
    #if defined PLAIN_ROWS || PLAIN_PARTS != 1
    #error only a size on which they agree may stay
    #endif
    int main(void) {{
        const double a[] = {{1, 0, 0, 1}};
        plain_in_frame large;
        Plain_in_frame small;
        int scales[2];
        plain_pack(a, large, &scales[0]), Plain_pack(a, small, &scales[1]);
        printf("%zu %zu %d %d", sizeof large, sizeof small, scales[0], scales[1]);
    }}"""
    assert program("plain", source)(b"") == b"8 1 -14 -6"


@pytest.mark.parametrize("name", CORES)
def test_the_datasheet_places_each_field_where_the_frame_has_it(bundle, name):
    config, layout = CORES[name], Layout(CORES[name])
    sheet = (bundle(name) / f"{name}.md").read_text()

    def row(label):
        found = re.search(rf"^\| (\d+)(?: to (\d+))? \| {label}", sheet, re.M)
        return found and (int(found[1]), int(found[2] or found[1]))

    letter = config.job.answer
    last = f"{letter} " if letter else "added" if layout.added_vectors else "triplets"
    last = "variances" if config.variances else "eigenpairs" if config.method == "eigen" else last
    assert row(last)[1] == layout.out_words - 1
    advised = re.findall(r"power of two: --tdata-width (\d+)", sheet)
    assert advised == {24: ["32"], 40: ["64"], 48: ["64"], 96: ["128"], 192: ["256"]}.get(
        layout.out_bits, []
    )
    if letter:
        assert layout.field(row(f"{letter} ")[0]) == f"{letter}[0,0]"
        return
    first, stride = map(int, re.search(r"starts at \w+ (\d+) \+ (\d+)·k", sheet).groups())
    k, held = config.triplets - 1, set(map(layout.field, range(layout.out_words)))
    for label, field in {
        r"[Sλ]\[": f"S[{k}]",
        "iterations": f"iterations[{k}]",
        r"U\[": f"U[0,{k}]",
        r"Vh\[": f"Vh[{k},0]",
    }.items():
        place = row(label) and layout.field(first + stride * k + row(label)[0])
        assert place == (field if field in held else None)
