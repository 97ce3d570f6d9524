"""Tells a waiting user which stage the flow has reached, and how long it has run."""

from __future__ import annotations

import re
import threading
import time
from collections.abc import Callable
from pathlib import Path

Note = Callable[[str], None]
"""Told of each slow step as it starts."""

# Yosys numbers its passes, and the passes within those. nextpnr announces each of its phases.
_PHASE = re.compile(
    r"^(?:\d+\.){1,2} Executing (\w+)|^Info: (Packing|Placing|Running \w+ \w+|Routing)", re.M
)


def _phase(log: Path) -> str:
    """What a tool is doing, by the last heading in its log."""
    try:
        headings = _PHASE.findall(log.read_text(errors="replace"))
    except OSError:  # not written yet, or moved into the cache
        return ""
    return "".join(headings[-1]).lower() if headings else ""


class Progress:
    """A `Note` that adds the time. Within `with`, it repeats the stage every `period` seconds."""

    def __init__(self, show: Note, stage: str, period: float = 10) -> None:
        self.log: Path | None = None
        """The log of the tool that is running."""
        self._show, self._stage, self._period = show, stage, period
        self._start, self._done = time.monotonic(), threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __call__(self, stage: str) -> None:
        self._stage = stage
        self._report(stage)

    def _report(self, text: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
        self._show(f"[{minutes}:{seconds:02}] {text}")

    def _tick(self) -> None:
        while not self._done.wait(self._period):
            stage, log = self._stage, self.log
            phase = _phase(log) if log else ""
            self._report(f"{log.stem}: {phase}" if log and phase else stage)

    def __enter__(self) -> Progress:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._ticker.join()
