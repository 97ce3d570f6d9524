"""The SIMD baseline does the core's job, and has a rate only when it does."""

import pytest

from ross_svd import Config
from ross_svd.benchmark import simd, simd_library, simd_routines
from ross_svd.benchmark.simd_routines import Routine, Solver

VARIANCES = {"method": "stream", "outputs": "pinv", "ridge": True, "variances": True}
SOLVE = {"method": "cholesky", "outputs": "solve"}
JOBS = {
    "eigen": Config(4, 4, 18, method="eigen", complex=True),
    "snapshots": Config(37, 5, 32, method="eigen", complex=True, gram=True, top=2),
    "fewer snapshots than columns": Config(2, 3, method="eigen", gram=True),
    "S and V": Config(4, 4, 18, complex=True, outputs="sv"),
    "null space": Config(5, 7, complex=True, full_matrices=True),
    "top, wide word": Config(19, 9, 36, top=2),
    "damped inverse": Config(6, 5, 18, complex=True, **VARIANCES),
    "wide inverse": Config(2, 3, outputs="pinv"),
    "solver's weights": Config(5, 3, 24, method="cholesky", complex=True, ridge=True),
    "many right-hand sides": Config(3, 2, 18, rhs=5, complex=True, variances=True, **SOLVE),
    "long fit": Config(37, 3, 32, **SOLVE),
    "Gram inverse": Config(6, 4, 18, method="cholesky", outputs="gram_inverse", complex=True),
    "one element": Config(1, 1, outputs="s"),
}


@pytest.fixture(autouse=True)
def one_timing(monkeypatch):
    monkeypatch.setattr(simd, "REPEATS", 1)


def measured(config):
    notes = []
    return simd.rates(config, 0, notes.append), notes


@pytest.mark.parametrize("job", JOBS)
def test_every_routine_meets_the_contract_on_every_class(job):
    rates, notes = measured(JOBS[job])
    assert not notes
    assert list(rates) == [routine.name for routine in simd_routines.routines(JOBS[job])] != []


@pytest.mark.parametrize("flags", [(), ("-U__GNUC__", "-U__SSE2__")], ids=["baseline", "one lane"])
def test_it_needs_no_particular_processor(monkeypatch, flags):
    # The system's headers need the compiler's own name, so it is withdrawn after them.
    head = "#include <math.h>\n#include <stdint.h>\n#include <string.h>\n"
    head += "".join(f"#undef {flag[2:]}\n" for flag in flags)
    source = simd_library.source
    monkeypatch.setattr(simd_library, "source", lambda settings: head + source(settings))
    monkeypatch.setattr(simd_library, "_host", lambda _: ((), ""))
    rates, notes = measured(Config(3, 2, complex=True))
    assert len(rates) == 2 and not notes


def test_a_routine_that_stops_too_soon_has_no_rate(monkeypatch):
    settings = Routine.settings
    monkeypatch.setattr(Routine, "settings", lambda self: settings(self) | {"TOLERANCE": "0.5f"})
    rates, notes = measured(Config(3, 3, 18, outputs="s"))
    assert not rates and len(notes) == 2 and all("break the contract" in note for note in notes)


@pytest.mark.parametrize("limit", ["4.0f", "1e30f"], ids=["needlessly", "never"])
def test_a_solver_that_flags_wrongly_has_no_rate(monkeypatch, limit):
    settings = Solver.settings
    monkeypatch.setattr(Solver, "settings", lambda self: settings(self) | {"LARGEST_K": limit})
    rates, (note,) = measured(Config(2, 2, 18, method="cholesky"))
    assert not rates and "break the contract" in note


@pytest.mark.parametrize(("cc", "cause"), [("no-such-cc", "not on PATH"), ("false", "could not")])
def test_without_a_compiler_there_is_a_note(monkeypatch, cc, cause):
    monkeypatch.setenv("CC", cc)
    rates, (note,) = measured(Config(2, 2))
    assert not rates and note.startswith("no SIMD baseline") and cause in note


def test_a_large_matrix_is_left_to_lapack():
    rates, (note,) = measured(Config(65, 65))
    assert not rates and "short side up to 64" in note


@pytest.mark.parametrize("count", range(1, 11))
def test_the_network_sorts_every_input_of_zeros_and_ones(count):
    network = list(simd_routines._merge_exchange(count))
    for pattern in range(2**count):
        bits = [pattern >> k & 1 for k in range(count)]
        for i, j in network:
            bits[i], bits[j] = sorted((bits[i], bits[j]))
        assert bits == sorted(bits)
