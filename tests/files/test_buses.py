"""--when, --split and --word-type in every kind of file, and the notes that name them."""

import io
import json
import re
import struct

import numpy as np
import pytest

from ross_svd import read_matrices
from ross_svd.cli import main

IQ = {"split": 16, "pairs": True, "rows": 2, "cols": 2}
A = [[7 - 1j, 2j], [-300, 5 + 9j]]
WORDS = [0xFFFF0007, 0x00020000, 0x0000FED4, 0x00090005]


def capture(probes, radixes, samples):
    head = [f"Sample in Buffer,Sample in Window,TRIGGER,{probes}"]
    head += [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radixes}"]
    return "\n".join(head + [f"{n},{n},0,{sample}" for n, sample in enumerate(samples)]) + "\n"


def stalled(spell):
    """Each word once while the sink stalls, once as a transfer, and once after it."""
    return [f"{spell(word)},{handshake}" for word in WORDS for handshake in ("1,0", "1,1", "0,1")]


def packed(values, bits):
    return sum((int(value) % (1 << bits)) << (bits * n) for n, value in enumerate(values))


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


PORT = "u/s_axis_tdata[31:0],u/s_axis_tvalid,u/s_axis_tready"
STALLED = capture(PORT, "HEX,HEX,HEX", stalled("{:08x}".format))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (STALLED, {}),
        (capture(PORT, "BINARY,HEX,HEX", stalled("{:032b}".format)), {}),
        (capture(PORT, "UNSIGNED,HEX,HEX", stalled(str)), {}),
        (capture(PORT, "SIGNED,HEX,HEX", stalled(lambda w: w - (w >> 31 << 32))), {}),
        (re.sub(r"\w{8},0,1", "XXXXXXXX,X,1", STALLED), {}),
        ("\n".join(["data,tvalid,tready", *stalled("{:08x}".format)]), {"radix": "hex"}),
        ("\n".join(stalled("{:08x}".format)), {"radix": "hex", "when": "2-3"}),
        ("\n".join(["data,tvalid,tready", *stalled(str)]), {"word_bits": 32}),
        (npy([json.loads(f"[{row}]") for row in stalled(str)]), {"word_bits": 32, "when": [2, 3]}),
    ],
    ids=range(9),
)
def test_transfers_of_a_packed_bus(read, content, options):
    values, notes = read(content, **{"when": "tvalid,tready"} | IQ | options)
    assert values == A and "--when" not in notes and "--split" not in notes


def test_the_flags_in_the_notes_read_the_capture(read, refusal, tmp_path, capsys):
    notes = read(STALLED).notes
    assert "is low in 8 of 12 samples" in notes
    flags = re.findall(r"--(?:when|split) \w[\w,]*", notes)
    assert flags == ["--when s_axis_tvalid,s_axis_tready", "--split 16"]
    assert all(flag in refusal(rows=5, cols=5) for flag in flags)
    line = f"run {tmp_path / 'm.txt'} {' '.join(flags)} --pairs --rows 2 --cols 2 --json"
    assert main(line.split()) == 0
    assert (np.array(json.loads(capsys.readouterr().out)["A"]) @ [1, 1j]).tolist() == A
    assert "in 4 of 8 samples" in read(when="tvalid").notes
    assert "--when valid keeps" in read("x,valid\n3,1\n4,0\n").notes


def test_when_chooses_one_stream_of_a_system_ila(read):
    signals = ["tdata[31:0]", "tkeep[3:0]", "tvalid"]
    probes = [f"i/net_slot_{n}_axis_{signal}" for n in (0, 1) for signal in signals]
    rows = [f'00000001,f,0,{word:08x},f,1,"Stream Beat",3' for word in WORDS]
    rows.insert(2, '00000001,f,1,00000000,0,0,"_","IDLE"')
    content = capture(",".join([*probes, "T_Channel[2:0]", "state[1:0]"]), "HEX," * 8, rows)
    notes = read(content).notes
    assert "'T_Channel[2:0]', 'state[1:0]' as text" in notes
    assert "--when net_slot_1_axis_tvalid" in notes
    assert read(content, when="slot_1_axis_tvalid", **IQ).values == A


def test_a_capture_that_begins_inside_a_frame(read):
    def notes(lasts):
        rows = [f"0001,1,{last}" for last in lasts]
        content = capture("tdata[15:0],tvalid,tlast", "HEX,HEX,HEX", rows)
        return read(content, when="tvalid", rows=2, cols=2).notes

    assert "after 3 transfers, but a matrix takes 4" in notes("00100010")
    assert "inside a frame" not in notes("00000001")


@pytest.mark.parametrize(("bits", "count"), [(8, 3), (12, 2), (18, 4), (32, 2), (64, 2), (16, 64)])
@pytest.mark.parametrize("radix", ["HEX", "SIGNED"])
def test_a_bus_of_any_width(read, bits, count, radix):
    top = 2 ** (min(bits, 53) - 1)
    values = np.random.default_rng(bits).integers(-top, top, (5, count))
    width, words = bits * count, [packed(row, bits) for row in values]
    rows = [f"{w:x}" if radix == "HEX" else w - (w >> width - 1 << width) for w in words]
    assert read(capture(f"d[{width - 1}:0]", radix, rows), split=bits).values == values.tolist()


def test_a_bus_too_wide_for_one_number_is_told_its_fields(refusal):
    values = np.random.default_rng(1).integers(-2000, 2000, (8, 8))
    for bits in (16, 24):
        rows = [f"{packed(row, bits):x}" for row in values]
        assert f"give --split {bits}" in refusal(capture(f"d[{8 * bits - 1}:0]", "HEX", rows))


def test_plain_words_get_no_advice(read):
    for top in (100, 2**22, 2**31):
        rows = [f"{v % 2**32:08x}" for v in np.random.default_rng(1).integers(-top, top, 64)]
        assert "give --" not in read(capture("acc[31:0]", "HEX", rows)).notes


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("\n".join(f"{word:08x}" for word in WORDS), {"radix": "hex"}),
        (" ".join(f"{word:x}" for word in WORDS), {"radix": "hex", "word_bits": 32}),
        (f"@1 {packed(WORDS[2:], 32):016x}\n@0 {packed(WORDS[:2], 32):016x}", {"radix": "hex"}),
        (f"radix=10; coefficient_width=32; coefdata={','.join(map(str, WORDS))};", {}),
        (f"WIDTH=128;DATA_RADIX=UNS;CONTENT BEGIN 0:{packed(WORDS, 32)};END;", {}),
        (struct.pack(">4I", *WORDS), {"raw": "ru32_be"}),
        (npy(np.array(WORDS, np.uint32)), {}),
        (npy(np.array(WORDS, np.uint32).view(np.uint64)), {}),
    ],
    ids=range(8),
)
def test_split_in_memories_and_arrays(read, content, options):
    assert read(content, **IQ | options).values == A


def test_word_bits_up_to_the_field_is_the_width_inside_it(read):
    assert read("0ffefffd\n", radix="hex", split=16, word_bits=12).values == [[-3, -2]]
    values, notes = read("f80007\n", radix="hex", split=10)
    assert values == [[7, -512]] and "top 4 bits" in notes


def test_the_fields_of_a_real_and_an_imaginary_bus(read):
    content = capture("x_imag[15:0],x[15:0]", "HEX,HEX", ["0403,0201"])
    assert read(content, split=8, pairs=True).values == [[1 + 3j, 2 + 4j]]


@pytest.mark.parametrize(
    "names", ["a,b,a_imag,b_imag", "h[0],h[1],h_im[0],h_im[1]", "a,b,im_a,im_b"]
)
def test_a_name_goes_with_its_imaginary_part(read, names):
    content = f"{names}\n1,2,3,4\n"
    assert "--pairs joins them" in read(content).notes
    assert read(content, pairs=True).values == [[1 + 3j, 2 + 4j]]
    assert "--pairs" not in read("x,x_image,t,time\n1,2,3,4\n").notes


def test_only_zeros_are_taken_for_fill(read):
    filled = read("04030201\n00000605\n" * 3, radix="hex", split=8, rows=2, cols=3)
    assert filled.values == [[[1, 2, 3], [4, 5, 6]]] * 3 and "the 2 zeros after" in filled.notes
    assert len(read("04030201\n00070605\n" * 3, radix="hex", split=8, rows=2, cols=3).values) == 4


def test_unsigned(read):
    mif = "WIDTH=12;DEPTH=3;DATA_RADIX=HEX;CONTENT BEGIN 0:7ff 800 fff;END;"
    ila = capture("adc[11:0]", "HEX", ["7ff", "800", "fff"])
    for content, options in ((mif, {}), (ila, {}), ("7ff\n800\nfff\n", {"radix": "hex"})):
        assert read(content, word_type="unsigned", **options).values == [[2047], [2048], [4095]]
        assert "--word-type" not in read(word_type="signed", **options).notes
    assert "--word-type unsigned" in read(mif).notes
    assert "--word-type unsigned" in read(capture("adc[7:0]", "HEX", ["7e", "81", "7f"])).notes
    assert read("ff 3\n", radix="hex", word_type="unsigned").values == [[255, 3]]
    assert read(capture("d[7:0]", "SIGNED", ["-2"]), word_type="unsigned").values == [[254]]
    assert read(capture("d[7:0]", "UNSIGNED", ["254"]), word_type="signed").values == [[-2]]


@pytest.mark.parametrize(("code", "bits"), [("e", 16), ("f", 32), ("d", 64)])
def test_floats(read, code, bits):
    values = [1.5, -0.25, 0, 96]
    words = [struct.pack(f">{code}", value).hex() for value in values]
    assert read(" ".join(words), radix="hex", word_type="float").values == [values]
    assert ("give --word-type float" in read(radix="hex").notes) == (bits > 16)
    assert read("".join(words[::-1]), radix="hex", word_type="float", split=bits).values == [values]
    decimal = " ".join(str(int(word, 16)) for word in words)
    assert read(decimal, radix="dec", word_type="float", word_bits=bits).values == [values]


def test_floats_in_decimal_are_pointed_out(read):
    notes = read("radix=10;coefdata=1069547520,3196059648;").notes
    assert "--word-bits 32 --word-type float" in notes


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (STALLED, {"when": "strobe"}, "--when: no column 'strobe'"),
        (STALLED, {"when": "trigger"}, "--when keeps no row"),
        (STALLED, {"split": 64}, "has 32 bits, fewer than --split 64"),
        (STALLED, {"split": 1}, "split must be from 2 to 64"),
        (STALLED, {"split": 16, "word_bits": 8}, "line 9, column 4: '0000fed4' does not fit 8"),
        (STALLED, {"word_type": "double"}, "word_type must be"),
        ("x,on\n1,yes\n", {"when": "on"}, "line 2, column 2: --when needs a number"),
        ("1\n2\n", {"when": "1"}, "a column of data beside"),
        ("1 2\n", {"split": 16}, "give it as --word-bits"),
        ("1.5 2\n", {"split": 16, "word_bits": 32}, "--split: 1.5 is not a whole number"),
        (f"{2**60} 2\n", {"split": 16, "word_bits": 64}, "more digits than a float keeps"),
        ("1j 2\n", {"split": 16, "word_bits": 32}, "complex numbers"),
        ("-1 2\n", {"word_type": "unsigned"}, "-1 is negative"),
        ("10003 5\n", {"radix": "hex", "split": 16}, "--word-bits"),
        ("abc\n", {"radix": "hex", "word_type": "float"}, "16, 32 or 64 bits"),
        ("7fc00000\n", {"radix": "hex", "word_type": "float"}, "'7fc00000' is not a finite"),
    ],
    ids=range(16),
)
def test_refusals(refusal, content, options, message):
    assert message in refusal(content, **options)


@pytest.mark.parametrize("decimal", [False, True])
def test_a_long_capture_is_read_to_its_end(read, refusal, decimal):
    rng = np.random.default_rng(2)
    values, valid = rng.integers(-999, 999, 40_000), rng.permutation(40_000) % 4 > 0
    rows = [
        f"{v if decimal else f'{v % 4096:03x}'},{int(on)}"
        for v, on in zip(values, valid, strict=True)
    ]

    def content():
        return (
            "\n".join(["d,vld", "", *rows]) if decimal else capture("d[11:0],vld", "HEX,HEX", rows)
        )

    cut = {"when": "vld", "rows": 2, "cols": 2}
    assert read(content(), **cut).values == values[valid].reshape(-1, 2, 2).tolist()
    for damaged in ("1g,1", ",1", "1 2,1", "1,1,1"):
        rows[39_000] = damaged
        assert "line 39003" in refusal(content(), **cut)


def test_compact_values_are_the_same_values(tmp_path):
    (tmp_path / "a").write_bytes(struct.pack("<4h", -32768, 32767, 1, 2))
    for raw, dtype in {"ci16_le": np.complex64, "ri16_le": np.float32, "ri32_le": float}.items():
        compact, wide = (
            read_matrices(tmp_path / "a", raw=raw, compact=flag, note=len) for flag in (True, False)
        )
        assert compact.dtype == dtype and wide.real.dtype == float and (compact == wide).all()
