"""`eigh`, its result and its advice, and `run` with the eigen core."""

import json

import numpy as np
import pytest

import ross_svd
from ross_svd import Config, EighResult, InputError, Result, eigh
from ross_svd.cli import main
from ross_svd.model import host


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def indefinite(*shape):
    a = gaussian(*shape)
    return a + a.conj().mT


def with_values(w):
    q = np.linalg.qr(gaussian(len(w), len(w)))[0]
    return (q * w) @ q.conj().T


@pytest.mark.parametrize("a", [indefinite(2, 3, 4, 4), 1e9 * indefinite(5, 5).real])
def test_it_is_numpys_eigh(a):
    w, v = result = eigh(a)
    bound = result.config.epsilon * np.linalg.norm(a, axis=(-2, -1)).max()
    assert np.all(result.converged) and result.advice == [] and w.min() < 0
    assert w == pytest.approx(np.linalg.eigvalsh(result.A), abs=bound)
    assert (v * w[..., None, :]) @ v.conj().mT == pytest.approx(result.A, abs=bound)
    assert result.A == pytest.approx(a, abs=2.0**-14 * np.abs(a).max())
    assert result.eigenvalues is w and result.eigenvectors is result[1]


def test_only_one_triangle_is_read_and_sets_the_scale():
    a = indefinite(4, 4)
    spoilt = np.tril(a) + 1e6 * np.triu(gaussian(4, 4), 1) + 1e6j * np.eye(4)
    clean = eigh(a)
    for result in (eigh(spoilt), eigh(spoilt.conj().T, "U")):
        assert all(map(np.array_equal, (*result, result.A), (*clean, clean.A)))
        assert "not Hermitian" in result.advice[0]
    beats = [host.quantise(clean.config, x).beats for x in (a, spoilt)]
    assert beats[0] == beats[1]


def test_the_most_negative_code_passes_unchanged():
    a = np.array([[1, 0], [3 - 32768j, -32768]])
    result = eigh(a)
    assert result.input_error == 0 and result.A[0, 1] == 3 + 32768j and result.converged


def test_top_gives_the_largest_by_sign_and_outputs_s_no_vectors():
    a = with_values([-9, -1, 2, 3])
    result = eigh(a, top=2)
    assert result.w == pytest.approx([2, 3], abs=1e-3) and result.V.shape == (4, 2)
    assert result.remainder == pytest.approx(np.hypot(9, 1), rel=1e-3)
    assert result.errors().residual < result.config.epsilon
    w, v = eigh(a, outputs="s")
    assert v is None and w == pytest.approx([-9, -1, 2, 3], abs=1e-3)


@pytest.mark.parametrize(("snapshots", "scale"), [(2, 1e-30), (64, 1.0), (65_536, 1e30)])
def test_gram_decomposes_a_h_a(snapshots, scale):
    a = gaussian(snapshots, 3) * scale
    w, v = result = eigh(a, gram=True)
    g = a.conj().T @ a
    assert result.converged and result.rank == min(snapshots, 3)
    assert (v * w) @ v.conj().T == pytest.approx(g, abs=2e-4 * np.linalg.norm(g))


@pytest.mark.parametrize("engine", ["python", "c"])
@pytest.mark.parametrize("per_beat", [1, 4])
def test_fewer_snapshots_than_rows_are_no_fault(engine, per_beat):
    a, core = gaussian(2, 5, 3), {"gram": True, "rows": 20, "elements_per_beat": per_beat}
    result = eigh(a, engine=engine, **core)
    padded = eigh(np.pad(a, [(0, 0), (0, 15), (0, 0)]), **core)
    assert result.converged.all() and result.A.shape == a.shape
    assert all(map(np.array_equal, result, padded))


@pytest.mark.parametrize("gram", [False, True])
@pytest.mark.parametrize("width", [12, 18, 32])
def test_zero_padding_gives_the_smaller_matrixs_pairs_and_exact_zeros(gram, width):
    a = gaussian(40, 9, 3) if gram else indefinite(40, 3, 3) + 12 * np.eye(3)
    result = eigh(np.pad(a, [(0, 0), (0, 2), (0, 2)]), gram=gram, width=width)
    w, v, g = result.w, result.V, result.G[:, :3, :3]
    bound = result.config.epsilon * np.linalg.norm(g, axis=(1, 2))[:, None]
    assert result.converged.all() and (abs(w[:, 2:] - np.linalg.eigvalsh(g)) <= bound).all()
    assert not w[:, :2].any() and not (v[:, 3:] * w[:, None]).any()


@pytest.mark.parametrize("options", [{}, {"outputs": "s", "top": 1}, {"gram": True, "rows": 9}])
def test_it_saves_and_loads(tmp_path, options):
    result = eigh(indefinite(2, 3, 3), **options)
    result.save(tmp_path / "r.npz")
    for kind in (EighResult, Result):
        loaded = kind.load(tmp_path / "r.npz")
        assert type(loaded) is EighResult
        np.testing.assert_equal(vars(loaded), vars(result))
    assert loaded.at(1).status is ross_svd.Status.CONVERGED
    ross_svd.svd(np.eye(2)).save(tmp_path / "r.npz")
    with pytest.raises(InputError, match="holds no eigenvalues"):
        EighResult.load(tmp_path / "r.npz")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ross_svd.svd(np.ones((3, 2)), method="eigen"), "ross_svd.eigh"),
        (lambda: ross_svd.pinv(np.eye(2), config=Config(2, 2, method="eigen")), "ross_svd.eigh"),
        (lambda: eigh(np.eye(2), method="jacobi"), "eigh needs method eigen"),
        (lambda: eigh(np.ones((3, 2))), "gram"),
        (lambda: eigh(np.eye(2), "X"), "UPLO"),
        (lambda: eigh(np.ones((9, 2)), gram=True, rows=8), "the core is 8x2"),
        (lambda: eigh(np.ones((7, 2)), gram=True, rows=8, packets=True), "snapshots is fixed"),
        (lambda: eigh(np.ones((65_537, 2)), gram=True), "the limit is 65,536"),
        (lambda: eigh(1e200 * np.eye(2), gram=True), "scale it down"),
        (lambda: eigh(1e-200 * np.eye(2), gram=True), "scale them up"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_advice_names_the_width_that_resolves_a_hidden_eigenvalue():
    a = np.linalg.qr(gaussian(64, 4))[0] @ with_values([1, 0.5, 0.1, 0.001])
    (sentence,) = eigh(a, gram=True, width=18).advice
    assert "hides w[0]" in sentence and "60 dB" in sentence and "SVD" in sentence
    wider = eigh(a, gram=True, width=int(sentence.split("--width ")[1].split()[0]))
    assert wider.advice == [] and wider.w[0] == pytest.approx(1e-6, rel=0.05)


def test_advice_on_the_input_word_and_on_too_few_sweeps():
    assert "rounding the input to 16 bits" in eigh(with_values([1e-6, 1, 2]), width=32).advice[0]
    flagged = eigh(indefinite(8, 8), sweeps=1)
    assert not flagged.converged and "raise --sweeps above 1" in flagged.advice[-1]
    assert eigh(with_values([0, 1, 2]).astype(np.complex64)).advice == []


def test_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.csv", [[1, 5], [2, 1]], delimiter=",")
    assert main("run a.csv --method eigen --vectors --trace --out r.npz".split()) == 0
    out, err = capsys.readouterr()
    assert "converged, rank 2" in out and "V =" in out and "not symmetric" in err
    assert Result.load("r.npz").w == pytest.approx([-1, 3], abs=1e-4)

    np.save("long.npy", a := gaussian(2, 5000, 4))
    line = "run long.npy --method eigen --gram --rows 8192 --cols 4".split()
    assert main([*line, "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert np.array(data["w"]) == pytest.approx(np.linalg.svdvals(a)[:, ::-1] ** 2, rel=1e-3)
    assert main(line) == 0 and "2 of 2 converged" in capsys.readouterr().out
