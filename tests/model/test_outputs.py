"""The vector machine's other frames: shorter ones, `jacobi`'s top, full bases and the inverse."""

import dataclasses

import numpy as np
import pytest

from ross_svd import engines
from ross_svd.hdl import latency
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status, pack, unpack
from ross_svd.model.golden import Model
from ross_svd.model.methods import null_space
from ross_svd.model.methods.build import program_for
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices

METHODS = ("guarded", "jacobi")


def classes(config, count=1, names=tuple(matrices.GENERATORS)):
    shape = config.rows, config.cols
    return np.concatenate([matrices.generate(n, *shape, count, 3, config.complex) for n in names])


def decompose(config, batch, ridge=0.0, engine="model"):
    """The quantised matrices and their results, of which none may be wrong and say `converged`."""
    inputs = host.quantise_batch(config, batch, ridge)
    words = engines.run(config, inputs.words, engine).words
    result = host.decode_batch(config, words, inputs.exponent, inputs.ridge)
    verdict = accuracy.check(config, inputs.A, result)
    assert [verdict.reasons(i) for i in np.flatnonzero(verdict.broken & result.converged)] == []
    return inputs.A, result


def without(config, **changes):
    return Config(**config.to_options() | changes)


@pytest.mark.parametrize("method", [*METHODS, "paper"])
@pytest.mark.parametrize("outputs", ["sv", "us", "s"])
def test_outputs_only_shortens_the_frame(method, outputs):
    config = Config(3, 2, method=method, complex=True, outputs=outputs)
    batch = classes(config, names=("uniform", "rank_one", "zero"))
    _, short = decompose(config, batch)
    _, whole = decompose(without(config, outputs="usv"), batch)
    left_out = {"sv": ["U"], "us": ["Vh"], "s": ["U", "Vh"]}[outputs]
    np.testing.assert_equal(vars(short), vars(whole) | dict.fromkeys(left_out))


@pytest.mark.parametrize("shape, top", [((5, 4), 2), ((3, 5), 3), ((18, 17), 1)])
def test_jacobis_top_is_the_start_of_its_whole_result(shape, top):
    config = Config(*shape, method="jacobi", top=top)
    batch = classes(config, names=("close_pairs", "block_diagonal", "low_rank", "zero"))
    a, first = decompose(config, batch)
    _, whole = decompose(without(config, top=None), batch)
    assert first.converged.all() and np.array_equal(first.rank, np.minimum(whole.rank, top))
    np.testing.assert_equal(
        (first.U, first.S, first.Vh), (whole.U[..., :top], whole.S[:, :top], whole.Vh[:, :top])
    )
    rest = np.linalg.norm(np.linalg.svdvals(a)[:, top:], axis=1)
    assert (abs(first.remainder - rest) <= config.epsilon * np.linalg.norm(a, axis=(1, 2))).all()


def test_jacobis_top_flags_a_larger_value_that_its_sweeps_have_not_gathered():
    # The first row is a true triplet and the longest row, but the other six hide a larger value.
    a = np.zeros((1, 7, 7))
    a[0, 0, 0] = 1
    a[:, 1:, 1:] = matrices.with_spectra(6, 6, np.array([[1.001, 0.99, 0.9, 0.8, 0.7, 0.6]]))
    outcomes = set()
    for sweeps in (1, None):
        _, result = decompose(Config(7, 7, method="jacobi", top=1, sweeps=sweeps), a)
        outcomes.add((bool(result.converged[0]), round(result.S[0, 0], 3)))
    assert outcomes == {(False, 1.0), (True, 1.001)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "shape, options",
    [
        ((8, 9), {}),
        ((5, 2), {"complex": True, "width": 12}),
        ((1, 20), {"complex": True, "width": 36}),
        ((9, 30), {"width": 18}),
    ],
)
def test_full_matrices_adds_the_null_space_and_changes_no_other_bit(method, shape, options):
    config = Config(*shape, method=method, full_matrices=True, **options)
    batch, k = classes(config, names=("uniform", "low_rank", "sparse", "zero")), config.short
    a, full = decompose(config, batch)
    _, thin = decompose(without(config, full_matrices=False), batch)
    assert full.converged.all()
    assert (full.U.shape[1:], full.Vh.shape[1:]) == ((config.rows,) * 2, (config.cols,) * 2)
    cut = dataclasses.replace(full, U=full.U[..., :k], Vh=full.Vh[:, :k])
    np.testing.assert_equal(vars(cut), vars(thin))
    image = full.U[..., k:].conj().mT @ a if config.transposed else full.Vh[:, k:].conj() @ a.mT
    bound = config.epsilon * np.linalg.norm(a, axis=(1, 2))
    assert (np.linalg.norm(image, axis=2).max(axis=1) <= bound).all()


@pytest.mark.parametrize("width", [12, 36])
def test_the_longest_side_is_completed(width):
    config = Config(2, 256, width, method="jacobi", full_matrices=True)
    _, result = decompose(config, classes(config, names=("uniform", "most_negative")), engine="c")
    assert result.converged.all()


def test_the_core_checks_the_added_rows(monkeypatch):
    class Skewed(null_space.Basis):
        def project_out(self, j, x):
            return x

    monkeypatch.setattr(null_space, "Basis", Skewed)
    program_for.cache_clear()
    config = Config(2, 3, full_matrices=True)
    _, result = decompose(config, classes(config, names=("uniform",)), engine="python")
    program_for.cache_clear()
    assert result.status[0] == Status.ORTHOGONALITY


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ridge", [False, True])
@pytest.mark.parametrize(
    "shape, options",
    [
        ((1, 1), {}),
        ((4, 4), {"complex": True}),
        ((6, 3), {"complex": True, "width": 12}),
        ((3, 6), {"width": 30, "input_width": 30}),
        ((9, 10), {"width": 18, "input_width": 6}),
    ],
)
def test_the_inverse_keeps_its_bound_on_every_class(method, ridge, shape, options):
    config = Config(*shape, method=method, outputs="pinv", ridge=ridge, **options)
    batch = classes(config)
    share = 10 ** np.random.default_rng(0).uniform(-7, 2, len(batch))
    _, result = decompose(config, batch, ridge * share * np.abs(batch).max(axis=(1, 2)))
    clustered = [kind.clustered for kind in matrices.GENERATORS.values()]
    assert (result.converged | clustered).all()


@pytest.mark.parametrize("delta", [0, 1, 2, -2])
@pytest.mark.parametrize(("second", "kept"), [(1, False), (2, True)])
def test_damping_lets_in_no_value_that_rounding_could_have_made(delta, second, kept):
    config = Config(3, 3, outputs="pinv", ridge=True)  # rounding can make 1.5 LSBs
    beats = pack(config, np.diag([100, second, 0])[..., None], delta)
    result = host.decode(config, Model(config).run(beats).frame)
    gains = [100 / (100**2 + delta**2), kept * second / (second**2 + delta**2), 0]
    assert result.rank == 1 + kept
    assert result.P == pytest.approx(np.diag(gains), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_the_inverse_costs_under_a_fifth_more_cycles(method):
    def cycles(**options):
        config = Config(8, 8, method=method, **options)
        return latency.cycles(
            config, Model(config).run(matrices.stimuli(config, "uniform")[0].beats)
        )

    assert cycles(outputs="pinv", ridge=True) <= 1.2 * cycles()


@pytest.mark.parametrize(
    "config",
    [
        Config(3, 2, top=1, outputs="us"),
        Config(2, 4, full_matrices=True),
        Config(4, 2, method="stream", full_matrices=True, outputs="us"),
        Config(2, 3, method="stream", outputs="s"),
        Config(2, 3, outputs="pinv"),
    ],
)
def test_unpack_puts_each_beat_where_the_layout_names_it(config):
    layout = Layout(config)
    raw = unpack(config, list(range(layout.out_beats)))
    fields = {name: getattr(raw, name) for name in (*layout.header, "residuals", "iterations")}
    fields |= {"S": raw.sigma, "U": raw.u, "Vh": raw.vh, "P": raw.p}
    for beat in range(layout.out_beats):
        name, _, place = layout.field(beat).rstrip("]").partition("[")
        index = tuple(map(int, place.split(","))) if place else ()
        assert np.asarray(fields[name])[index] == beat
    assert sum(np.size(x) for x in fields.values() if x is not None) == layout.out_beats
