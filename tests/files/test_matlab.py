"""MATLAB's structs and cells, and the v7.3 format."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

A = np.array([[1.5, 0, -2], [3, 4.25, 0]])
WRITTEN_BY_MATLAB = Path(scipy.io.__file__).parent / "matlab/tests/data"


def stored(array):
    array = np.atleast_2d(array).T
    if np.iscomplexobj(array):
        return np.rec.fromarrays([array.real, array.imag], names="real,imag")
    return array


def put(group, name, value):
    """Store a value as MATLAB does: a dict is a struct, a tuple an array of them, a list a cell."""

    def references(values):
        pool = group.file.require_group("#refs#")
        return np.array([[put(pool, str(len(pool)), v).ref] for v in values], h5py.ref_dtype)

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, inner in value.items():
            put(node, field, inner)
    elif isinstance(value, tuple):
        node, kind = group.create_group(name), "struct"
        for field in value[0]:
            node[field] = references([element[field] for element in value])
    elif isinstance(value, list):
        node, kind = group.create_dataset(name, data=references(value)), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=stored([*map(ord, value)])), "char"
    elif scipy.sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["jc"] = value.indptr.astype(np.uint64)
        if value.nnz:
            node["ir"], node["data"] = value.indices.astype(np.uint64), stored(value.data).ravel()
    else:
        node, kind = group.create_dataset(name, data=stored(value), compression="gzip"), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_hdf5(path, variables):
    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def for_scipy(value):
    if isinstance(value, tuple):
        fields = [(field, object) for field in value[0]]
        return np.array([tuple(element.values()) for element in value], fields)
    if isinstance(value, list):
        return np.fromiter(value, object)
    return {k: for_scipy(v) for k, v in value.items()} if isinstance(value, dict) else value


@pytest.fixture(params=["v7", "v7.3"])
def save(request, tmp_path):
    def save(**variables):
        if request.param == "v7":
            scipy.io.savemat(tmp_path / "m.txt", for_scipy(variables))
        else:
            save_hdf5(tmp_path / "m.txt", variables)

    return save


@pytest.mark.parametrize("matrix", [A, A * (1 - 2j), A * 0], ids=["real", "complex", "zero"])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_array])
def test_matrices(save, read, matrix, form):
    save(H=form(matrix), about="text")
    assert read() == (matrix.tolist(), "")
    assert read(columns="3,1").values == matrix[:, [2, 0]].tolist()


def test_pages_are_a_batch(save, read):
    pages = np.arange(24.0).reshape(2, 3, 4)
    save(H=pages)
    assert read().values == [pages[:, :, k].tolist() for k in range(4)]


def test_a_field_of_a_struct(save, read, refusal):
    save(s={"H": A, "rate": 20.0, "name": "run"}, n=3.0)
    values, notes = read()
    assert values == A.tolist() and "read s.H out of" in notes
    save(s={"H": A, "inner": {"G": A.T}})
    assert "choose one with --variable" in refusal()
    assert read(variable="s.inner.G").values == A.T.tolist()
    assert "s.H (2x3)" in refusal(variable="s")


def test_a_matrix_comes_before_the_structs_beside_it(save, read):
    save(A=A, settings={"window": np.ones((4, 4))})
    assert read() == (A.tolist(), "")
    assert read(variable="settings.window").values == np.ones((4, 4)).tolist()


def test_arrays_of_structs_and_cells(save, read):
    save(runs=({"H": A}, {"H": 2 * A}), c=["text", 3 * A])
    assert read(variable="runs(2).H").values == (2 * A).tolist()
    assert read(variable="c{2}").values == (3 * A).tolist()


def test_a_cut_does_not_guess_the_order(save, read, refusal):
    save(x=np.arange(8.0).reshape(-1, 1))
    assert read(rows=2, cols=2, column_major=True).values == [[[0, 2], [1, 3]], [[4, 6], [5, 7]]]
    save(x=np.arange(12.0).reshape(4, 3))
    assert "reshape(x, 2, 2, [])" in refusal(rows=2, cols=2)


def test_what_else_an_hdf5_file_may_hold(refusal, tmp_path):
    path = tmp_path / "m.txt"
    save_hdf5(tmp_path / "other.mat", {"H": A})
    save_hdf5(path, {"empty": np.array([0, 3]), "when": np.ones((1, 6))})
    with h5py.File(path, "r+") as root:
        root["empty"].attrs["MATLAB_empty"] = 1
        root["when"].attrs["MATLAB_class"] = np.bytes_("datetime")
        root["linked"] = h5py.ExternalLink(tmp_path / "other.mat", "H")
    assert "no numeric array" in refusal()
    with h5py.File(path, "r+") as root:
        root.create_dataset("H", (1 << 30, 2, 2), float, chunks=True)
        root["H"].attrs["MATLAB_class"] = np.bytes_("double")
    assert "limits of a batch" in refusal()
    assert "not a readable MATLAB v7.3" in refusal(path.read_bytes()[:900])


def test_files_that_matlab_wrote(read, refusal):
    angles = read(name=WRITTEN_BY_MATLAB / "testhdf5_7.4_GLNX86.mat").values
    assert np.allclose(angles, [np.arange(9) * np.pi / 4])
    assert read(name=WRITTEN_BY_MATLAB / "teststructnest_7.4_GLNX86.mat").values == [[1]]
    for function_handle in ("sqr.mat", "parabola.mat"):
        assert "no numeric array" in refusal(name=WRITTEN_BY_MATLAB / function_handle)


def test_a_colon_stands_for_every_element(save, read, refusal):
    packets = [{"rssi": np.array([[k]]), "csi": np.dstack([A + k, A * 1j])} for k in range(11)]
    expected = [page.tolist() for k in range(11) for page in (A + k, A * 1j)]
    save(log=packets, runs=tuple(packets), odd=[A, A.T])
    assert read(variable="log{:}.csi").values == expected
    assert read(variable="runs(:).csi").values == expected
    assert "odd{2} has the size (3, 2)" in refusal(variable="odd{:}")
    assert "no numeric array is named" in refusal(variable="log{:}.H")
    assert "c{:}.H" in refusal()
