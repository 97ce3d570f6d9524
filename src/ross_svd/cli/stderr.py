"""What a command says on standard error while it works."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any


def note(message: str) -> None:
    """Tell the user something on standard error."""
    print(f"ross-svd: {message}", file=sys.stderr)


@contextlib.contextmanager
def progress(total: int, description: str, unit: str = "matrix") -> Iterator[Callable[..., Any]]:
    """Yield `advance(n=1)`. A bar shows on standard error once the work has taken a second."""
    from tqdm import tqdm

    terminal = sys.stderr.isatty()
    with tqdm(
        total=total,
        desc=description,
        unit=unit,
        file=sys.stderr,
        delay=1,
        miniters=0,
        smoothing=0,
        leave=not terminal,
        mininterval=0.1 if terminal else 5,  # a log keeps every redraw
    ) as bar:
        lock, finished = threading.Lock(), threading.Event()

        def advance(n: int = 1) -> None:
            with lock:
                bar.update(n)

        def keep_time() -> None:  # through one large matrix, or a compile
            while not finished.wait(1):
                advance(0)

        clock = threading.Thread(target=keep_time, daemon=True)
        clock.start()
        try:
            yield advance
        finally:
            finished.set()
            clock.join()
