"""A large batch: bounded memory, results that are saved first, and a sample for the rest."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import ross_svd
from ross_svd import AccuracyWarning, InputError, Result, memory, svd
from ross_svd import cli as command
from ross_svd.cli import run
from ross_svd.results import sampling

CAP = 2 * 10**9
NOISE = np.random.default_rng(0).normal(size=(5, 8, 2, 2))

# A process inherits its parent's peak of memory, so a small one stands between pytest and `run`.
LAUNCHER = f"""
import resource, subprocess, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


@pytest.fixture
def sample_of_ten(monkeypatch):
    monkeypatch.setattr(sampling, "SAMPLE_ELEMENTS", 40)


def capped(line):
    """The exit status, standard error and peak resident bytes of `run` in 2 GB of address space."""
    launch = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "ross_svd", "run"]
    done = subprocess.run([*launch, *line.split()], capture_output=True, text=True)
    return done.returncode, done.stderr, int(done.stdout) * 1024


@pytest.fixture
def capture(tmp_path):
    """A million complex 4x4 matrices in 64 MB."""
    words = np.random.default_rng(0).integers(-20000, 20000, 32_000_000, dtype="<i2")
    words.tofile(tmp_path / "iq.bin")
    return f"{tmp_path / 'iq.bin'} --raw ci16_le"


@pytest.mark.slow
@pytest.mark.parametrize("outputs", ["usv", "sv"])
def test_a_million_matrices_run_under_the_cap(capture, tmp_path, outputs):
    out = tmp_path / "r.npz"
    status, text, peak = capped(f"{capture} --rows 4 --cols 4 --outputs {outputs} --out {out}")
    assert status == 0, text
    print(f"{outputs}: peak {peak // 10**6} MB, archive {out.stat().st_size // 10**6} MB")
    assert peak < out.stat().st_size + 10**9
    with np.load(out) as archive:
        assert archive["converged"].sum() == 1_000_000
    out.unlink()


@pytest.mark.parametrize(
    "flags", ["--rows 1 --cols 16 --full-matrices", "--rows 4 --cols 4 --trace"]
)
def test_what_cannot_fit_is_refused_with_the_memory_that_it_needs(capture, flags):
    status, text, peak = capped(f"{capture} {flags}")
    needed = re.search(r"1,000,000 matrices needs ([\d,]+) MB", text)
    assert status == 2 and int(needed[1].replace(",", "")) > 4000 and peak < CAP / 4


@pytest.mark.parametrize("decompose", [svd, ross_svd.pinv, ross_svd.eigh])
def test_the_refusal_comes_before_any_work(monkeypatch, decompose):
    monkeypatch.setattr(memory, "available", lambda: 100 << 20)
    with pytest.raises(InputError, match=r"300,000 matrices needs \d+ MB .* 100 MB are left"):
        decompose(np.broadcast_to(np.eye(4), (300_000, 4, 4)), progress=pytest.fail)


def test_the_results_are_saved_before_the_advice(cli, monkeypatch):
    def exhausted(result):
        raise MemoryError

    monkeypatch.setattr(Result, "advice", property(exhausted))
    np.save("a", NOISE)
    outcome = cli("run a.npy --out r.npz")
    assert outcome.status == 1 and "the results are in r.npz" in outcome.err
    np.testing.assert_equal(vars(Result.load("r.npz")), vars(svd(NOISE)))


@pytest.mark.parametrize("decompose", [svd, ross_svd.eigh])
def test_errors_in_pieces_are_those_of_the_whole(decompose, request):
    result = decompose(NOISE)
    whole = result.errors()
    assert result.sample() is result
    request.getfixturevalue("sample_of_ten")
    np.testing.assert_allclose(result.errors(), whole, atol=1e-15)
    assert result.sample().A.shape == (10, 2, 2)
    assert np.array_equal(result.sample().A, result.sample().A)


@pytest.mark.parametrize("decompose", [svd, ross_svd.eigh])
def test_advice_states_its_sample_and_numbers_matrices_in_the_whole(sample_of_ten, decompose):
    small = np.linspace(1e-6, 2e-6, 40)
    (advice, *_) = decompose([np.diag([1, x]) for x in small]).advice
    found = re.search(
        r"10 of a sample of 10 of the 40 matrices; in matrix (\d+): \S+ is (\S+)", advice
    )
    assert float(found[2]) == pytest.approx(small[int(found[1])], rel=0.005)


def test_no_sample_hides_a_flag_or_a_dropped_value(sample_of_ten):
    for place in (0, 17, 39):
        a = np.tile(np.eye(2), (40, 1, 1))
        a[place, 1, 1] = 1e-6
        with pytest.warns(AccuracyWarning, match=f"1 of 40 matrices; in matrix {place}:"):
            result = ross_svd.pinv(a)
        result.status[place] = ross_svd.Status.OVERFLOW
        assert "left its range" in result.advice[-1]


def test_run_states_its_sample(cli, sample_of_ten):
    np.save("a", NOISE)
    assert "from a random sample of 10 matrices" in cli("run a.npy").out
    data = cli("run a.npy --json").json
    assert data["advice_sample"] == 10 and np.shape(data["errors"]["diagonal"]) == (5, 8)


def test_a_capture_gives_the_same_results_in_single_precision(cli, monkeypatch):
    np.random.default_rng(0).integers(-30000, 30000, 160, dtype="<i2").tofile("iq.bin")
    line = "run iq.bin --raw ci16_le --rows 2 --cols 2 --out "
    cli(line + "small.npz")
    monkeypatch.setattr(run, "SAMPLE_ELEMENTS", 10)
    cli(line + "large.npz")
    small, large = Result.load("small.npz"), Result.load("large.npz")
    assert (small.given.dtype, large.given.dtype) == (np.complex128, np.complex64)
    np.testing.assert_equal(vars(small), vars(large))


@pytest.mark.parametrize("piece", [1, 3, 9, 70])
def test_json_in_pieces_is_the_same_text(cli, monkeypatch, piece):
    np.save("a", NOISE * (1 + 2j))
    whole = cli("run a.npy --json").out
    monkeypatch.setattr(command, "_JSON_PIECE", piece)
    assert cli("run a.npy --json").out == whole == json.dumps(json.loads(whole)) + "\n"
