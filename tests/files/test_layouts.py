"""HDF5, parts that lie apart, and words that were stored without their sign."""

import h5py
import numpy as np
import pytest
import scipy.io

H = np.array([[[3 + 1j, -2, 5j], [4, 7 - 6j, -1]], [[1, 2j, 3], [-4j, 5, 6 + 9j]]])


def records(names):
    return np.rec.fromarrays([H.real.astype("i2"), H.imag.astype("i2")], names=names)


@pytest.mark.parametrize("stored", [H, H.astype("c8"), records("re,im"), records("I,Q")])
def test_hdf5_gives_its_only_matrix(read, tmp_path, stored):
    with h5py.File(tmp_path / "m.txt", "w") as root:
        root.create_dataset("run/H", data=stored, compression="gzip")
        root["run/rate"], root["about"] = 1e6, "text"
    values, notes = read()
    assert values == H.tolist()
    assert "read run/H out of" in notes
    assert read(variable="/run/H", columns="3,1").values == H[..., [2, 0]].tolist()


def test_hdf5_of_several_matrices_asks_and_follows_no_link(read, refusal, tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as root:
        root["c"] = H.real
    with h5py.File(tmp_path / "m.txt", "w") as root:
        root["a"], root["b"] = H.real, H.imag
        root["c"] = h5py.ExternalLink("other.h5", "c")
    assert "a (2x2x3), b (2x2x3); choose one with --variable" in refusal()
    assert "no numeric array is named 'c'" in refusal(variable="c")
    assert read(variable="a", imag="b").values == H.tolist()


def test_parts_in_two_arrays(read, refusal, tmp_path):
    parts = {"i": H[0].real, "q": H[0].imag, "short": H[0, :1].imag, "both": H[0]}
    scipy.io.savemat(tmp_path / "a.mat", parts)
    np.savez(tmp_path / "a.npz", **parts)
    for name in ("a.mat", "a.npz"):
        assert read(name=name, variable="i", imag="q").values == H[0].tolist()
        assert "--imag goes with --variable" in refusal(name=name, imag="q")
        assert "short has (1, 3)" in refusal(name=name, variable="i", imag="short")
        assert "both is not one" in refusal(name=name, variable="i", imag="both")
    np.save(tmp_path / "a.npy", H[0].real)
    assert "two named real arrays" in refusal(name="a.npy", variable="i", imag="q")


@pytest.mark.parametrize("block", [1, 2, 3, 12])
@pytest.mark.parametrize("raw", ["ci16_le", "ri16_le", None])
def test_parts_in_blocks(read, block, raw):
    runs = H.reshape(-1, 1, block)
    parts = np.hstack([runs.real, runs.imag]).ravel().astype("<i2")
    content = parts.tobytes() if raw else "\n".join(map(str, parts))
    assert read(content, raw=raw, iq_block=block, rows=2, cols=3).values == H.tolist()


def test_blocks_must_be_whole(refusal):
    assert "a multiple of 4 parts, not 6" in refusal("1 2 3 4 5 6", iq_block=2)
    assert "iq_block must be from 1" in refusal("1 2", iq_block=0)


@pytest.mark.parametrize(("bits", "dtype"), [(16, "u2"), (16, "f8"), (18, "u4"), (32, "u4")])
def test_words_without_their_sign_get_a_note(read, tmp_path, bits, dtype):
    signed = np.array([[30, -4, 9], [-12, 5, -70]])
    np.save(tmp_path / "a.npy", (signed % (1 << bits)).astype(dtype))
    assert f"--word-bits {bits}" in read(name="a.npy").notes
    assert read(name="a.npy", word_bits=bits) == (signed.tolist(), "")


def test_unsigned_data_gets_none(read, tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(3).integers(0, 1 << 16, (8, 8), "u2"))
    assert read(name="a.npy").notes == ""
