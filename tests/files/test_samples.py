"""Raw samples and SigMF recordings."""

import gzip
import io
import json
import struct
import tarfile

import numpy as np
import pytest

CODES = {
    "i8": "b",
    "u8": "B",
    "i16": "h",
    "u16": "H",
    "i32": "i",
    "u32": "I",
    "f32": "f",
    "f64": "d",
}
IQ = struct.pack("<8h", 3, 1, 0, 0, 4, -2, -300, 5)
MATRIX = [[3 + 1j, 0], [4 - 2j, -300 + 5j]]
CUT = {"rows": 2, "cols": 2}


@pytest.mark.parametrize("part", CODES)
@pytest.mark.parametrize(("ending", "order"), [("_le", "<"), ("_be", ">")])
def test_every_datatype(read, part, ending, order):
    last = {"i": -7, "u": 200, "f": -0.25}[part[0]]
    content = struct.pack(f"{order}4{CODES[part]}", 1, 2, 3, last)
    name = part + ending * (part[1:] != "8")
    assert read(content, raw=f"r{name}", **CUT).values == [[1, 2], [3, last]]
    values, notes = read(content, raw=f"c{name}")
    assert values == [[1 + 2j], [complex(3, last)]]
    assert ("unsigned" in notes) == (part[0] == "u")


def test_raw_options(read):
    assert read(IQ, raw="ci16_le", **CUT) == (MATRIX, "")
    assert read(gzip.compress(IQ), raw="ri16_le", pairs=True, **CUT).values == MATRIX
    assert read(struct.pack("<2H", 0xFFE, 5), raw="cu16_le", word_bits=12).values == [[-2 + 5j]]
    # Samples may begin like a gzip file or a pickle.
    assert read(b"\x1f\x8b\x00\x00", raw="ri16_le").values == [[-29921], [0]]
    assert read(b"\x80\x03", raw="ri16_le").values == [[896]]


@pytest.mark.parametrize(
    ("content", "raw", "message"),
    [
        (IQ, None, "--raw"),
        (IQ, "ci16", "not a SigMF datatype"),
        (IQ[:-1], "ci16_le", "15 bytes are 3 samples of ci16_le, with 3 left over"),
        (b"", "ri8", "no samples"),
        (b"\x93NUMPY\x01\x00", "ri8", "begins with a header"),
        (struct.pack("<2f", 1, np.nan), "rf32_le", "element [1, 0] is nan"),
        (bytes(5000), "ri8", "--rows and --cols"),
    ],
    ids=range(7),
)
def test_raw_refusals(refusal, content, raw, message):
    assert message in refusal(content, raw=raw)


def metadata(captures=({"sample_start": 0},), **general):
    def core(fields):
        return {f"core:{key}": value for key, value in fields.items()}

    general = {"datatype": "ci16_le", "version": "1.0.0"} | general
    return json.dumps({"global": core(general), "captures": [*map(core, captures)]})


def test_a_recording_opens_by_either_file(read, refusal, tmp_path):
    assert "no " + str(tmp_path / "a.1.sigmf-data") in refusal(metadata(), "a.1.sigmf-meta")
    assert read(IQ, "a.1.sigmf-data", **CUT) == (MATRIX, "")
    assert read(name="a.1.sigmf-meta", **CUT) == (MATRIX, "")
    assert "metadata says ci16_le" in refusal(name="a.1.sigmf-data", raw="cf32_le")
    assert "give their type as --raw" in refusal(IQ, "alone.sigmf-data")
    assert read(name="alone.sigmf-data", raw="ci16_le", **CUT).values == MATRIX


def test_channels_are_columns(read, tmp_path):
    (tmp_path / "a.sigmf-data").write_bytes(IQ)
    assert read(metadata(num_channels=2), "a.sigmf-meta").values == MATRIX
    assert read(name="a.sigmf-meta", columns="2").values == [[0], [-300 + 5j]]


@pytest.mark.parametrize("offset", [0, 1000])
def test_header_and_trailing_bytes(read, tmp_path, offset):
    (tmp_path / "radio.dat").write_bytes(b"HEAD!" + IQ[:12] + b"hd" + IQ[12:] + b"end")
    captures = [
        {"sample_start": offset, "header_bytes": 5},
        {"sample_start": offset + 3, "header_bytes": 2},
    ]
    text = metadata(captures, dataset="radio.dat", trailing_bytes=3, offset=offset)
    values, notes = read(text, "a.sigmf-meta", **CUT)
    assert values == MATRIX and "2 capture segments" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (metadata()[:-5], "not a readable SigMF metadata"),
        ('{"global": {}}', "no core:datatype"),
        (metadata(datatype="ci12_le"), "not a SigMF datatype"),
        (metadata(num_channels=3), "on 3 channels, with 4 left over"),
        (metadata(num_channels=0), "core:num_channels must be"),
        (metadata(metadata_only=True), "metadata only"),
        (metadata(dataset="../a.dat"), "in the same folder"),
        (metadata([{"sample_start": 9, "header_bytes": 4}]), "past the end"),
    ],
)
def test_bad_metadata(refusal, tmp_path, text, message):
    (tmp_path / "a.sigmf-data").write_bytes(IQ)
    assert message in refusal(text, "a.sigmf-meta")


def archive(**recordings):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as tar:
        for name, samples in recordings.items():
            for suffix, data in (("meta", metadata().encode()), ("data", samples)):
                member = tarfile.TarInfo(f"{name}/{name}.sigmf-{suffix}")
                member.size = len(data)
                tar.addfile(member, io.BytesIO(data))
    return content.getvalue()


def test_archives(read, refusal):
    assert read(archive(a=IQ), "a.sigmf", **CUT).values == MATRIX
    assert read(gzip.compress(archive(a=IQ)), "a.sigmf.gz", **CUT).values == MATRIX
    assert "recordings a, b; choose one" in refusal(archive(a=bytes(16), b=IQ), "two.sigmf")
    assert read(name="two.sigmf", variable="b", **CUT).values == MATRIX


def test_metadata_only_may_name_a_dataset(read, tmp_path):
    (tmp_path / "a.dat").write_bytes(IQ)
    content = metadata(metadata_only=True, dataset="a.dat")
    assert read(content, "a.sigmf-meta", **CUT).values == MATRIX


@pytest.mark.parametrize("streams", [[{"name": "left"}, {"name": "right"}], [["left"], ["right"]]])
def test_a_collection_names_its_recordings(refusal, streams):
    content = json.dumps({"collection": {"core:version": "1.2.0", "core:streams": streams}})
    message = refusal(content, "a.sigmf-collection")
    assert "SigMF collection" in message
    assert "left, right" in message
