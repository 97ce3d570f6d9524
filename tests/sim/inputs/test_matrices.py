"""Each class of test matrices is what its name says."""

import numpy as np
import pytest

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs.matrices import (
    GENERATORS,
    bulk,
    drifting,
    generate,
    mixed_batch,
    stimuli,
    with_spectra,
)


def spectra(batch):
    return np.linalg.svd(batch, compute_uv=False)


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (5, 1), (3, 5), (7, 4)])
def test_every_class_fits_every_shape_and_repeats(shape, complex):
    config = Config(*shape, input_width=2, complex=complex)
    for name in GENERATORS:
        batch = generate(name, *shape, 3, 1, complex)
        assert batch.shape == (3, *shape) and np.iscomplexobj(batch) == complex
        assert np.isfinite(batch).all()
        assert np.array_equal(batch[:2], generate(name, *shape, 2, 1, complex))
        many = bulk(name, *shape, 3, 1, complex)
        assert (many.shape, many.dtype) == (batch.shape, batch.dtype) and np.isfinite(many).all()
        assert len(stimuli(config, name, 2)[1].beats) == shape[0] * shape[1]


def test_uniform_spans_its_range_and_follows_the_seed():
    batch = generate("uniform", 8, 8, 50, seed=1)
    assert -1 <= batch.min() < -0.99 and 0.99 < batch.max() < 1
    assert not np.array_equal(batch, generate("uniform", 8, 8, 50, seed=2))


def test_all_sixteen_lapack_types_are_there():
    for number in range(1, 17):
        assert sum(f"type {number})" in g.description for g in GENERATORS.values()) == 1


def test_extreme_codes_reach_the_core():
    config = Config(3, 5, complex=True)
    assert (stimuli(config, "most_negative")[0].codes == -32768).all()
    assert set(stimuli(config, "one_lsb")[0].codes.flat) == {-1, 1}


def test_exact_structure_survives_quantisation():
    config = Config(6, 6)
    for q in stimuli(config, "rank_deficient", 10):
        assert np.linalg.matrix_rank(q.A) < 6
    for q in stimuli(config, "repeated", 10):
        assert spectra(q.A)[1] == pytest.approx(spectra(q.A)[0], rel=1e-12)


def test_block_diagonal_hides_the_largest_triplet():
    for matrix in generate("block_diagonal", 5, 4, 20):
        longest = matrix[np.linalg.norm(matrix, axis=1).argmax()]
        assert np.count_nonzero(longest) == 1
        assert np.linalg.norm(longest) < spectra(matrix)[0]


def test_bulk_matrices_each_have_their_own_structure():
    assert set(np.linalg.matrix_rank(bulk("low_rank", 5, 6, 100))) == {1, 2, 3, 4}
    sigma = spectra(bulk("repeated", 6, 6, 50, complex=True))
    assert sigma[:, 1] == pytest.approx(sigma[:, 0], rel=1e-12)
    for name, axis in (("zero_row", 2), ("zero_column", 1)):
        is_zero = ~bulk(name, 3, 4, 50).any(axis=axis)
        assert (is_zero.sum(axis=1) == 1).all() and is_zero.any(axis=0).all()
    assert len(np.unique(bulk("permutation", 3, 3, 100), axis=0)) == 6
    smallest = spectra(bulk("geometric", 4, 4, 100))[:, -1]
    assert smallest.min() < 2**-28 and smallest.max() > 2**-10


def test_a_mixed_batch_has_small_codes_drift_and_deltas():
    names = ("one_lsb", "uniform")
    classes, plain = mixed_batch(Config(3, 3), 5, names=names)
    assert classes.tolist() == [0, 1, 0, 1, 0] and set(plain.codes[::2].flat) == {-1, 1}
    classes, tracked = mixed_batch(Config(3, 3, track=True), 4, names=names)
    assert classes.tolist() == [0, 0, 1, 1]
    assert 0 < np.abs(tracked.A[3] - tracked.A[2]).max() < 0.01
    _, damped = mixed_batch(Config(3, 3, outputs="pinv", ridge=True), 200, names=("uniform",))
    assert damped.ridge.min() == 0 and damped.ridge.max() > 2**14
    assert np.array_equal(damped.words[:, 0, 0], damped.ridge)


def test_sequences():
    walk = drifting(4, 6, 5, drift=0.01)
    steps = np.linalg.norm(np.diff(walk, axis=0), axis=(1, 2))
    assert steps == pytest.approx(0.01 * np.linalg.norm(walk[:-1], axis=(1, 2)))
    first, second = with_spectra(4, 3, np.array([[3, 2, 1], [1, 2, 3]]), complex=True)
    assert spectra(first) == pytest.approx([3, 2, 1])
    assert spectra(first + second) == pytest.approx([4, 4, 4])


@pytest.mark.parametrize(
    "arguments, message",
    [(("unifrom", 2, 2), "choose from uniform"), (("zero", 2, 2, 0), "count must be at least 1")],
)
def test_bad_requests_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(*arguments)
