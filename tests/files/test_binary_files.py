"""NumPy, MATLAB and Matrix Market files."""

import gzip
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from ross_svd.files import read_matrices
from ross_svd.model.errors import InputError

A = np.array([[1.5, 0, -2], [3, 4.25, 0]])

WRITERS = {
    "a.npy": np.save,
    "fortran.npy": lambda path, a: np.save(path, np.asfortranarray(a).astype(">c8")),
    "a.npz": np.savez_compressed,
    "sparse.npz": lambda path, a: scipy.sparse.save_npz(path, scipy.sparse.csr_array(a)),
    "a.mat": lambda path, a: scipy.io.savemat(path, {"a": a, "about": "text"}, do_compression=True),
    "v4.mat": lambda path, a: scipy.io.savemat(path, {"a": a}, format="4"),
    "sparse.mat": lambda path, a: scipy.io.savemat(path, {"a": scipy.sparse.csc_array(a)}),
    "a.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, a: scipy.io.mmwrite(path, scipy.sparse.coo_array(a)),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("matrix", [A, A * (1 + 2j)], ids=["real", "complex"])
def test_formats(tmp_path, name, matrix):
    path = tmp_path / name
    WRITERS[name](path, matrix)
    assert np.array_equal(read_matrices(path), matrix)
    assert np.array_equal(read_matrices(path, columns="3,1"), matrix[:, [2, 0]])
    packed = tmp_path / f"{name}.gz"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert np.array_equal(read_matrices(packed), matrix)

    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=name):
        read_matrices(path)


def test_matrix_market_from_windows(tmp_path):
    text = "%%MatrixMarket matrix coordinate real symmetric\r\n2 2 2\r\n1 1 1\r\n2 1 5"
    (tmp_path / "m").write_bytes(text.encode("utf-16"))
    assert read_matrices(tmp_path / "m").tolist() == [[1, 5], [5, 0]]


@pytest.mark.parametrize(
    "banner", ["%MatrixMarket", "%%matrixmarket", "% MatrixMarket", "% by hand\n%%MatrixMarket"]
)
def test_matrix_market_banners(tmp_path, banner):
    (tmp_path / "m").write_text(f"{banner} matrix coordinate real general\n2 2 2\n1 2 4\n2 1 9\n")
    assert read_matrices(tmp_path / "m").tolist() == [[0, 4], [9, 0]]


def test_matrix_market_without_a_banner_is_pointed_out(tmp_path):
    (tmp_path / "m.mtx").write_text("2 2 1\n1 2 4\n")
    with pytest.warns(UserWarning, match="no %%MatrixMarket banner"):
        assert read_matrices(tmp_path / "m.mtx").shape == (2, 3)


def test_batches_follow_each_format(tmp_path):
    batch = np.arange(24).reshape(4, 2, 3)
    np.save(tmp_path / "b.npy", batch)
    assert np.array_equal(read_matrices(tmp_path / "b.npy"), batch)
    scipy.io.savemat(tmp_path / "b.mat", {"H": batch.transpose(1, 2, 0)})
    with pytest.warns(UserWarning, match="4 matrices of 2x3"):
        assert np.array_equal(read_matrices(tmp_path / "b.mat"), batch)


@pytest.mark.parametrize("name", ["m.npz", "m.mat"])
def test_choosing_a_variable(tmp_path, name):
    path = tmp_path / name
    save = scipy.io.savemat if name == "m.mat" else lambda path, arrays: np.savez(path, **arrays)
    save(path, {"A": A, "b": np.ones(2), "n": 3})
    with pytest.warns(UserWarning, match="read A out of"):
        assert np.array_equal(read_matrices(path), A)
    save(path, {"A": A, "B": A.T})
    assert np.array_equal(read_matrices(path, variable="B"), A.T)
    with pytest.raises(InputError, match=r"A \(2x3\), B \(3x2\); choose one with --variable"):
        read_matrices(path)
    with pytest.raises(InputError, match="no numeric array is named 'C'"):
        read_matrices(path, variable="C")


class _Touch:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_pickles_are_never_loaded(tmp_path):
    objects = np.array([[_Touch(tmp_path / "loaded")]])
    np.save(tmp_path / "o.npy", objects)
    np.savez(tmp_path / "o.npz", objects)
    (tmp_path / "p.npy").write_bytes(pickle.dumps(objects))
    for name in ("o.npy", "o.npz", "p.npy"):
        with pytest.raises(InputError, match="pickle"):
            read_matrices(tmp_path / name)
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[[1, 2]], [[3, np.nan]]]), r"element \[1, 0, 1\] is nan"),
        (np.zeros((0, 3)), "empty"),
        (np.array([["1"]]), "must be numbers"),
    ],
)
def test_bad_arrays(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_matrices(tmp_path / "a.npy")


def test_sizes_are_refused_from_the_header_alone(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix array real general\n1000000 1000000\n")
    for name in ("a.npy", "a.mtx"):
        with pytest.raises(InputError, match="1000000x1000000 matrix is too large"):
            read_matrices(tmp_path / name)


def test_other_files_say_what_to_do(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "")
    (tmp_path / "a.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(200))
    for name, message in {"a.ods": "as CSV", "a.h5": "HDF5", "b": "No such", ".": "direc"}.items():
        with pytest.raises(InputError, match=message):
            read_matrices(tmp_path / name)
