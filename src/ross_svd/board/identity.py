"""What a board says about itself, and whether that is the core the host expects."""

from __future__ import annotations

import dataclasses
import inspect
import json
from dataclasses import dataclass
from typing import Any

from ross_svd.model.config import Config
from ross_svd.model.frames import FRAME_FORMAT
from ross_svd.version import __version__

_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(Config).parameters.items()
    if parameter.default is not parameter.empty
}
_UNSEEN = ("lanes", "dsp", "max_dsps", "packets", "copies", "tag_width")
"""Settings that the host cannot see. The bridge sends each matrix as a packet of its own."""


@dataclass(frozen=True)
class Identity:
    """The body of an IDENTITY packet, which is this as JSON."""

    config: dict[str, Any]
    clock_hz: int
    frame_format: int = FRAME_FORMAT
    release: str = __version__

    def encode(self) -> bytes:
        return json.dumps(dataclasses.asdict(self), separators=(",", ":")).encode()

    @classmethod
    def decode(cls, body: bytes) -> Identity:
        """Ignores keys that a later release may add. Raises ValueError on anything else."""
        try:
            stored = json.loads(body)
            return cls(
                dict(stored["config"]),
                max(1, int(stored["clock_hz"])),
                int(stored["frame_format"]),
                str(stored["release"]),
            )
        except (KeyError, TypeError) as error:
            raise ValueError(f"missing or bad field: {error}") from None

    def differences(self, config: Config) -> list[str]:
        """The settings that differ from `config`, but for those that change nothing on the wire.

        A board from before a setting existed does not name it, and has its default.
        """
        wanted, held = config.to_options(), _DEFAULTS | self.config
        return [
            f"{key} is {_show(held.get(key))} on the board and {_show(wanted.get(key))} here"
            for key in wanted | held
            if key not in _UNSEEN and held.get(key) != wanted.get(key)
        ]


def _show(value: object) -> str:
    return "unset" if value is None else str(value).lower()
