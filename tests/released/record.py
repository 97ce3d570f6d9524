"""Stores what a release makes, so that the tests can hold every later one to it.

    python tests/released/record.py SOURCE_TREE

SOURCE_TREE is a checkout of the release. The fixtures go into a new folder beside this file, named
after the release's version. They are never edited, and never made again by later code.
"""

import contextlib
import io
import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

PACKETS = {"tdata_width": 32, "packets": True}
COMPLEX18 = {"width": 18, "complex": True}
STREAM_INVERSE = {"method": "stream", "outputs": "pinv"}
GRAM = {"method": "eigen", "gram": True}
CORES = [
    {"rows": 8, "cols": 8},
    {"rows": 3, "cols": 5},
    {"rows": 1, "cols": 4, "width": 12, "input_width": 7},
    {"rows": 4, "cols": 3, "width": 18, "complex": True},
    {"rows": 3, "cols": 3, "width": 36, "input_width": 30, "lanes": 2},
    {"rows": 9, "cols": 10, "width": 16},
    {"rows": 6, "cols": 5, "width": 20, "top": 2},
    {"rows": 4, "cols": 4, "track": True},
    {"rows": 3, "cols": 2, "width": 16, "lanes": 1, "complex": True, "top": 1, "track": True},
    {"rows": 4, "cols": 4, "max_iterations": 2},
    {"rows": 3, "cols": 5, "method": "paper"},
    {"rows": 3, "cols": 2, "method": "paper", "width": 20, "complex": True},
    {"rows": 4, "cols": 4, "method": "jacobi"},
    {"rows": 4, "cols": 4, "method": "jacobi", "width": 18, "complex": True},
    {"rows": 7, "cols": 3, "method": "jacobi", "width": 28, "sweeps": 2},
    {"rows": 4, "cols": 4, "method": "stream", "width": 18, "complex": True, "outputs": "sv"},
    {"rows": 4, "cols": 4, "method": "stream", "width": 18, "complex": True, "lanes": 1},
    {"rows": 2, "cols": 2, "method": "stream", "width": 12, "complex": True, **PACKETS},
    {"rows": 3, "cols": 5, "method": "stream", "full_matrices": True, "dsp": "dsp48e2"},
    {"rows": 6, "cols": 3, "method": "stream", "width": 32, "top": 2, "outputs": "us"},
    {"rows": 8, "cols": 8, "method": "stream", "width": 16, "outputs": "s", "sweeps": 3},
    {"rows": 3, "cols": 2, "outputs": "pinv"},
    {"rows": 4, "cols": 4, "width": 18, "complex": True, "outputs": "pinv", "ridge": True},
    {"rows": 2, "cols": 3, "method": "jacobi", "outputs": "pinv", "ridge": True, **PACKETS},
    {"rows": 5, "cols": 2, "full_matrices": True, "dsp": "ecp5"},
    {"rows": 2, "cols": 6, "method": "jacobi", "full_matrices": True, "complex": True},
    {"rows": 5, "cols": 4, "method": "jacobi", "top": 2, "outputs": "sv"},
    {"rows": 2, "cols": 3, "width": 16, "track": True, **PACKETS},
    {"rows": 4, "cols": 4, "method": "eigen", **COMPLEX18, "elements_per_beat": 4},
    {"rows": 3, "cols": 3, "method": "eigen", "width": 12, "outputs": "s", "lanes": 1},
    {"rows": 5, "cols": 5, "method": "eigen", "width": 32, "top": 2},
    {"rows": 8, "cols": 4, **GRAM, **COMPLEX18, "elements_per_beat": 4},
    {"rows": 3, "cols": 2, **GRAM, "width": 16, "tag_width": 5, **PACKETS},
    {"rows": 20, "cols": 8, **GRAM, "complex": True, "top": 3},
    {"rows": 4, "cols": 4, **STREAM_INVERSE, **COMPLEX18, "ridge": True, "variances": True},
    {"rows": 2, "cols": 3, **STREAM_INVERSE, "elements_per_beat": 2},
    {"rows": 6, "cols": 3, **STREAM_INVERSE, "width": 30, "lanes": 1, "variances": True},
    {"rows": 2, "cols": 2, "method": "stream", **COMPLEX18, "copies": 3, "tag_width": 8},
    {"rows": 3, "cols": 2, "method": "jacobi", "copies": 2, "elements_per_beat": 2},
    {"rows": 4, "cols": 4, "method": "cholesky", **COMPLEX18, "ridge": True, "variances": True},
    {"rows": 9, "cols": 3, "method": "cholesky", "outputs": "solve", "rhs": 2},
    {"rows": 3, "cols": 2, "method": "cholesky", "outputs": "gram_inverse", **COMPLEX18},
]
CLASSES = ("uniform", "rank_deficient", "repeated", "most_negative", "zero", "one_lsb")
MATRIX = "3,0,1,-2,0.5\n4,5,0,1,2\n0,1,-1,3,7\n"
TALL = "3,4,0\n0,5,1\n1,0,-1\n-2,1,3\n0.5,2,7\n"
TINY = "--rows 2 --cols 2 --width 12 --lanes 1"
STREAM = "--method stream --complex --outputs sv --tdata-width 32 --packets"
EIGEN = "--method eigen --gram --complex --elements-per-beat 2 --tag-width 4"
WEIGHTS = "--method stream --outputs pinv --ridge --variances --copies 2"
COMMANDS = {
    "run": "run a.csv --out real.npz",
    "run_top": "run a.csv --top 2 --complex --width 18 --out top.npz",
    "error": "run absent.csv",
    "generate": f"generate {TINY} --name svd2 --clock-mhz 125 --out bundle",
    "run_pinv": "run a.csv --outputs pinv --ridge 0.25 --out pinv.npz",
    "run_stream": "run a.csv --method stream --outputs sv --width 18 --out stream.npz",
    "generate_stream": f"generate {TINY} {STREAM} --name fast2 --out stream_bundle",
    "generate_pinv": f"generate {TINY} --outputs pinv --ridge --name pinv2 --out pinv_bundle",
    "run_eigen": "run tall.csv --method eigen --gram --vectors --out eigen.npz",
    "run_weights": "run tall.csv --method stream --outputs pinv --ridge 0.25 --variances "
    "--out weights.npz",
    "generate_eigen": f"generate {TINY} {EIGEN} --name eig2 --out eigen_bundle",
    "generate_weights": f"generate {TINY} {WEIGHTS} --name mmse2 --out weights_bundle",
    "explore": "explore a.csv --widths 16,24 --target-error 1e-3 --jobs 1 --out sweep",
    "build": f"build {TINY} --board arty-a7 --out board",
    "cosim": "cosim --rows 3 --cols 5 --count 2",
    "bench": "bench --rows 3 --cols 5 --count 2 --no-route",
    "bench_folder": "bench --rows 3 --cols 5 --count 2 --no-route --out bench",
    "synth": f"synth {TINY} --target ecp5-85f",
}
KEPT = (
    *("*.csv", "*.npz", "*/.ross-svd.json", "*/core.toml", "sweep/results.*", "bench/bench.json"),
    *("*bundle/*.hex", "*bundle/*_tb.v", "*bundle/*.h", "*bundle/*_model.c"),
)


def store(path, value):
    """JSON with each innermost list, or flag, on one line."""
    text = json.dumps(value, indent=1)
    innermost = r'\[\n[^\[\]{}]*?\n *\]|\{\n *"values".*?\}'
    text = re.sub(innermost, lambda found: json.dumps(json.loads(found[0])), text, flags=re.S)
    path.write_text(text + "\n")


def frames(options):
    """A core's settings and ports, and a sequence of input frames with their results."""
    import survey

    from ross_svd.hdl.axi import verilog
    from ross_svd.model import host
    from ross_svd.model.config import Config
    from ross_svd.model.golden import Model
    from ross_svd.sim import matrices, traffic

    config = Config(**options)
    classes = CLASSES[: 2 if config.short > 6 else None]
    drawn = (matrices.stimuli(config, name)[0] for name in classes)
    sent = [{"beats": traffic.with_ridge(config, x, n).beats} for n, x in enumerate(drawn)]
    if config.track:
        walk = matrices.drifting(config.rows, config.cols, 4, 1, config.complex)
        sent += [{"beats": host.quantise(config, matrix).beats} for matrix in walk]
        sent[-1]["cold"] = True
    if config.short <= 6:
        whole = sent[0]["beats"]
        sent += [{"beats": whole[:-2]}, {"beats": whole, "last": False}]
    model = Model(config)
    return {
        "options": options,
        "config": config.to_options(),
        "ports": survey.ports(verilog(config, "core"), "core"),
        "frames": [frame | {"result": model.run(**frame).frame} for frame in sent],
    }


def serial_exchange(core):
    """The bytes on the wire: identify with tag BF, a matrix with C0, and a cold one with C1."""
    from ross_svd.board import connection
    from ross_svd.board.identity import Identity
    from ross_svd.model.config import Config
    from ross_svd.model.frames import Layout

    protocol, layout = connection.protocol, Layout(Config(**core["config"]))
    kind = protocol.Kind

    def body(words, bits):
        return b"".join(word.to_bytes(bits // 8, "little") for word in words)

    pairs = [(kind.IDENTIFY, b"", kind.IDENTITY, Identity(core["config"], 25_000_000).encode())]
    for request, frame in zip((kind.MATRIX, kind.COLD_MATRIX), core["frames"], strict=False):
        sent, result = body(frame["beats"], layout.in_bits), body(frame["result"], layout.out_bits)
        pairs.append((request, sent, kind.RESULT, result))
    return {
        "options": core["options"],
        "frames": core["frames"][:2],
        "wire": [
            [protocol.encode(protocol.Packet(tag, *half)).hex() for half in (pair[:2], pair[2:])]
            for tag, pair in enumerate(pairs, 0xBF)
        ],
    }


def reports(out):
    """Run each command, keep the files that it stores, and return what `--json` printed."""
    from ross_svd.cli import main

    found = {}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("a.csv").write_text(MATRIX)
        Path("tall.csv").write_text(TALL)
        for name, line in COMMANDS.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                status = main([*line.split(), "--json"])
            found[name] = {"line": line, "status": status, "json": json.loads(printed.getvalue())}
        for path in (path for pattern in KEPT for path in Path().glob(pattern)):
            (out / path).parent.mkdir(exist_ok=True)
            shutil.copy(path, out / path)
    del found["bench_folder"]
    return found


def record(source):
    # The `rtl` engine's simulator is another process, and must import the same release.
    os.environ["PYTHONPATH"] = str(source / "src")
    sys.path.insert(0, str(source / "src"))
    import survey

    import ross_svd

    if not Path(ross_svd.__file__).is_relative_to(source):
        sys.exit(f"{source} is not a source tree of ross-svd")
    out = Path(__file__).resolve().parent / ross_svd.__version__
    if out.exists():
        sys.exit(f"{out} exists: a release is recorded once")
    earlier = [json.loads(path.read_text()) for path in sorted(out.parent.glob("*/names.json"))]
    out.mkdir()
    store(out / "names.json", survey.names(survey.manual_of(source), earlier))
    store(out / "flags.json", survey.commands())
    store(out / "positions.json", survey.port_positions())
    cores = [frames(options) for options in CORES]
    store(out / "cores.json", cores)
    store(out / "serial.json", serial_exchange(cores[8]))
    store(out / "reports.json", reports(out))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    record(Path(sys.argv[1]).resolve())
