"""SignalTap's export, ModelSim's list, Intel HEX, byte addresses, WAV and VCD."""

import gzip
import io
import wave

import pytest

SIGNALTAP = """\
Groups:
fir:u|y[3..0] =, fir:u|y[3], fir:u|y[2], fir:u|y[1], fir:u|y[0],  {radix}

Data:
time unit: ns, fir:u|y_valid, fir:u|y[3..0], fir:u|y[3], fir:u|y[2], fir:u|y[1], fir:u|y[0],{end}
0, X, X, X, X, X, X,{end}
1, 1, {}, 1, 1, 1, 0,{end}
2, 0, {}, 0, 1, 0, 1,{end}
3, X, X, X, X, X, X,{end}
4, 1, {}, 0, 1, 1, 1,{end}
"""


@pytest.mark.parametrize(
    ("radix", "words"),
    [("hex", "E 5 7"), ("binary", "1110 0101 0111"), ("signed decimal", "-2 5 7")],
)
def test_signaltap(read, radix, words):
    values, notes = read(SIGNALTAP.format(*words.split(), radix=radix, end=" "))
    assert values == [[-2], [5], [7]]
    assert "2 rows of only X" in notes and "--when y_valid" in notes
    assert read(when="y_valid", columns="y").values == [[-2], [7]]


def test_signaltap_refusals(refusal):
    assert "line 8, column 3: 'X' has undef" in refusal(
        SIGNALTAP.format(*"EX7", radix="hex", end="")
    )
    assert "give --radix" in refusal(SIGNALTAP.format(*"E57", radix="chart", end=""))


def test_a_table_may_state_its_time_unit(read):
    assert read("Time unit: ms\n1,2\n3,4\n").values == [[1, 2], [3, 4]]


LIST = """\
     ps   /tb/left  /tb/clk
      delta   /tb/right
      0  +0  {x}  {x} 0
   5000  +0  {0}  {x} 1
   5000  +2  {0}  {1} 1
  10000  +1  {2}  {3} 0
"""


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("xx 3 -2 16 5", {}),
        ("UU 03 FE 10 05", {"radix": "hex"}),
        ("8'hxx 8'h03 8'hfe 8'h10 8'h05", {}),
        ("8'sdx 8'sd3 -8'sd2 8'sd16 8'sd5", {}),
    ],
)
def test_modelsim_list(read, words, options):
    undefined, *values = words.split()
    values, notes = read(LIST.format(*values, x=undefined), **options)
    assert values == [[3, -2], [16, 5]]
    assert "'ps', 'delta'" in notes and "last delta" in notes and "undefined bits" in notes
    assert read(columns="right", when="clk", **options).values == [[-2]]


def test_a_list_without_deltas_or_a_radix(read, refusal):
    assert read("ns /tb/a /tb/b\n0 3 2\n10 4 5\n").values == [[3, 2], [4, 5]]
    assert read("ns /tb/a /tb/state\n0 3 RUN\n10 4 IDLE\n").values == [[3], [4]]
    assert "give --radix" in refusal("ns /tb/a\n0 1010\n10 1111\n")


def record(address, data, kind=0):
    body = bytes([len(data) // 2, address >> 8, address & 255, kind]) + bytes.fromhex(data)
    return f":{body.hex().upper()}{-sum(body) % 256:02X}\n"


END = record(0, "", 1)


@pytest.mark.parametrize(
    ("records", "options"),
    [
        ([(0, "0107"), (1, "FFFE"), (2, "0009")], {}),
        ([(2, "0009"), (0, "0107FFFE")], {}),
        ([(0, "000107"), (1, "03FFFE"), (2, "000009")], {"word_bits": 18}),
        ([(0xFFFE, "0107"), (0xFFFF, "FFFE"), (0, "1000", 2), (0, "0009")], {}),
        ([(0, "0800", 4), (0, "0701FEFF"), (4, "0900"), (0, "08000000", 5)], {"word_bits": 16}),
    ],
)
def test_intel_hex(read, records, options):
    content = "".join(record(*fields) for fields in records) + END
    assert read(content, **options).values == [[263], [-2], [9]]


def test_intel_hex_of_bytes(read):
    values, notes = read(record(0, "07FF") + record(2, "01") + END)
    assert values == [[7], [-1], [1]] and "--word-bits joins them" in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (record(0, "0107"), "no end record"),
        (record(0, "0107").replace("07", "08") + END, "line 1: the checksum"),
        (record(0, "0107") + ":0200\n" + END, "line 2: ':0200' is not an Intel HEX record"),
        (record(0, "0107") + record(1, "0107") + record(5, "0107") + END, "addresses 0x2 to 0x4"),
        (END, "no words"),
    ],
)
def test_intel_hex_refusals(refusal, content, message):
    assert message in refusal(content)


def test_addresses_that_count_bytes(read, refusal):
    values, notes = read("@104 0003 fffe\n@100 0001 0002\n", radix="hex")
    assert values == [[1, 2], [3, -2]] and "count bytes, 2 for each word" in notes
    assert read("@0 000001\n@4 000002\n", radix="hex").values == [[1], [2]]
    assert "no word for" in refusal("@0 0001 0002\n@4 0003 0004\n@a 0005 0006\n", radix="hex")


def sound(size, channels, values):
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((channels, size, 48000, 0, "NONE", ""))
        signed = size > 1
        file.writeframes(
            b"".join(
                (v if signed else v + 128).to_bytes(size, "little", signed=signed) for v in values
            )
        )
    return content.getvalue()


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_wav(read, size):
    content = sound(size, 2, [7, -128, 0, 127])
    values, notes = read(content)
    assert values == [[7, -128], [0, 127]] and "--pairs" in notes
    assert read(gzip.compress(content), pairs=True).values == [[7 - 128j], [127j]]
    assert read(sound(size, 1, [1, 2, 3, 4]), rows=2, cols=2).values == [[1, 2], [3, 4]]


def test_a_damaged_wav(read, refusal):
    content = sound(2, 2, range(8))
    assert "--raw does not apply" in refusal(content, raw="ci16_le")
    assert "not a readable WAV" in refusal(content[:30])
    assert "cut off" in read(content[:-4]).notes


@pytest.mark.parametrize("options", [{}, {"radix": "hex"}])
def test_a_vcd_is_refused_by_name(refusal, options):
    message = refusal("$date\n today\n$end\n$enddefinitions $end\n#0\nb1 !\n", **options)
    assert "this is a VCD" in message and "CSV" in message


@pytest.mark.parametrize("text", [b"fmt " + bytes(20), b"the fmt chunk follows"])
def test_wav_chunks_are_walked(read, text):
    plain = sound(3, 2, [3, -7, 4, 5])
    chunk = b"bext" + len(text).to_bytes(4, "little") + text + bytes(len(text) % 2)
    body = b"WAVE" + chunk + plain[12:]
    assert read(b"RIFF" + len(body).to_bytes(4, "little") + body).values == [[3, -7], [4, 5]]


@pytest.mark.parametrize(("size", "length"), [(3, 16), (3, 2), (5, 4), (2, 7)])
def test_intel_hex_words_may_straddle_records(read, refusal, size, length):
    values = [3, -70, 4, 500, 0, -1, 9, 8]
    data = b"".join(value.to_bytes(size, "little", signed=True) for value in values)
    records = [record(256 + at, data[at : at + length].hex()) for at in range(0, len(data), length)]
    assert read("".join(records) + END, word_bits=8 * size).values == [[v] for v in values]
    records.append(record(256 + len(data), "01"))
    assert "last word has only 1" in refusal("".join(records) + END, word_bits=8 * size)
