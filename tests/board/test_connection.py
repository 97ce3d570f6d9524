"""The host's end against boards that misbehave to a script."""

import dataclasses
import json

import pytest

from ross_svd.board import Connection
from ross_svd.board.identity import Identity
from ross_svd.hdl.uart_bridge.protocol import Kind, Packet, encode
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError, ToolError
from ross_svd.model.frames import Layout

CONFIG = Config(2, 2, width=16, lanes=1)
IDENTITY = Identity(CONFIG.to_options(), 25_000_000)
BEATS = [1, 2, 3, 0xC0DB]
FRAME = [0xC000 + i for i in range(Layout(CONFIG).out_beats)]
BODY = b"".join(word.to_bytes(2, "little") for word in FRAME)


def result(request):
    return encode(Packet(request.tag, Kind.RESULT, BODY))


def board(*answers, identity=IDENTITY):
    """Meets matrices with each of `answers` in turn, and then with good results."""
    waiting = list(answers)

    def answer(request):
        if request.kind == Kind.IDENTIFY:
            return encode(Packet(request.tag, Kind.IDENTITY, identity.encode()))
        return (waiting.pop(0) if waiting else result)(request)

    return answer


FAULTS = {
    "timed out": lambda request: result(request)[:-1],
    "reply came with a bad checksum": lambda request: result(request)[:-3] + b"\0\xc0",
    "reached the board with a bad checksum": lambda _: encode(Packet(0, Kind.BAD_CHECKSUM)),
    "has 2 bytes": lambda request: encode(Packet(request.tag, Kind.RESULT, b"ab")),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_is_reported_and_cured(scripted_board, fault):
    notes = []
    cable = scripted_board(board(FAULTS[fault]))
    with Connection(CONFIG, cable.port, timeout=1, note=notes.append) as connection:
        assert connection.run(BEATS) == FRAME
    assert len(notes) == 1 and fault in notes[0]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_an_error(scripted_board, fault):
    cable = scripted_board(board(*[FAULTS[fault]] * 3))
    with Connection(CONFIG, cable.port, timeout=0.5, note=print) as connection:
        with pytest.raises(ToolError, match=f"gave up after 3 tries: .*{fault}"):
            connection.run(BEATS)


def test_a_running_sum_is_not_cleared_for_another_try(scripted_board):
    config = Config(2, 2, 16, lanes=1, method="eigen", gram=True, forgetting=2)
    identity = Identity(config.to_options(), 25_000_000)
    cable = scripted_board(board(FAULTS["has 2 bytes"], identity=identity))
    with Connection(config, cable.port) as connection:
        with pytest.raises(ToolError, match="the running sums cannot be recovered"):
            connection.run(BEATS)


def test_a_result_with_another_tag_is_not_taken(scripted_board):
    def stale_first(request):
        stale = Packet((request.tag - 1) % 256, Kind.RESULT, bytes(len(BODY)))
        return encode(stale) + result(request)

    with Connection(CONFIG, scripted_board(board(stale_first)).port) as connection:
        assert connection.run(BEATS) == FRAME


@pytest.mark.parametrize("noise", [b"", b"login: ", b"\xc0\x01\x02\x03\x04\x05\x06\x07\xc0"])
def test_something_else_on_the_port_times_out(scripted_board, noise):
    with pytest.raises(ToolError, match="timed out with no valid reply at 115200 baud"):
        Connection(CONFIG, scripted_board(lambda _: noise).port, baud=115200, timeout=0.05)


def test_another_protocol_version_is_named(scripted_board):
    cable = scripted_board(lambda _: encode(Packet(0, Kind.BAD_VERSION, version=7)))
    with pytest.raises(ToolError, match="speaks protocol 7 and this release speaks 1"):
        Connection(CONFIG, cable.port)


@pytest.mark.parametrize("body", [b"\xff", b"[]", b"{}", b'{"config": 3}'])
def test_an_unreadable_identity(scripted_board, body):
    cable = scripted_board(lambda request: encode(Packet(request.tag, Kind.IDENTITY, body)))
    with pytest.raises(ToolError, match="unreadable identity"):
        Connection(CONFIG, cable.port)


def test_an_identity_may_gain_keys():
    later = json.dumps({**json.loads(IDENTITY.encode()), "colour": "blue"})
    assert Identity.decode(later.encode()) == IDENTITY


def test_another_frame_format_is_refused(scripted_board):
    cable = scripted_board(board(identity=dataclasses.replace(IDENTITY, frame_format=9)))
    with pytest.raises(ToolError, match="frame format 9"):
        Connection(CONFIG, cable.port)


def test_a_board_from_before_a_setting_has_its_default():
    older = {key: value for key, value in IDENTITY.config.items() if key not in ("outputs", "dsp")}
    identity = dataclasses.replace(IDENTITY, config=older)
    assert identity.differences(dataclasses.replace(CONFIG, dsp="ecp5")) == []
    assert identity.differences(dataclasses.replace(CONFIG, outputs="s")) == [
        "outputs is usv on the board and s here"
    ]


def test_a_board_with_a_setting_from_a_later_release_is_refused():
    identity = dataclasses.replace(IDENTITY, config=IDENTITY.config | {"colour": "blue"})
    assert identity.differences(CONFIG) == ["colour is blue on the board and unset here"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rows": 3}, "rows is 2 on the board and 3 here"),
        ({"input_width": 12}, "input_width is 16 on the board and 12 here"),
        ({"top": 1}, "top is unset on the board and 1 here"),
        ({"track": True}, "track is false on the board and true here"),
    ],
)
def test_a_different_core_is_named_and_the_port_is_freed(scripted_board, change, message):
    cable = scripted_board(board())
    with pytest.raises(InputError, match=message):
        Connection(dataclasses.replace(CONFIG, **change), cable.port)
    with Connection(dataclasses.replace(CONFIG, lanes=2), cable.port) as connection:
        assert connection.run(BEATS) == FRAME


def test_an_unplugged_board(scripted_board):
    cable = scripted_board(board())
    with Connection(CONFIG, cable.port) as connection:
        cable.unplug()
        with pytest.raises(ToolError, match="lost the connection"):
            connection.run(BEATS)


def test_a_port_in_use(scripted_board):
    cable = scripted_board(board())
    with Connection(CONFIG, cable.port), pytest.raises(InputError, match="another program"):
        Connection(CONFIG, cable.port)


def test_a_path_that_is_no_port_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="no such port"):
        Connection(CONFIG, tmp_path / "ttyUSB0")
    (tmp_path / "data.csv").write_text("1,2\n")
    with pytest.raises(InputError, match="does not work as a serial port"):
        Connection(CONFIG, tmp_path / "data.csv")
    assert (tmp_path / "data.csv").read_text() == "1,2\n"


@pytest.mark.parametrize("setting", [{"baud": 0}, {"timeout": 0}, {"timeout": float("nan")}])
def test_bad_settings(cable, setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))} must be"):
        Connection(CONFIG, cable.port, **setting)
