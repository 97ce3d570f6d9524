"""The parts of a message that quote, list or count."""

from collections.abc import Sequence


def excerpt(text: str, most: int = 40) -> str:
    """A file's text, quoted and short enough for a message."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def listing(items: Sequence[str], most: int = 12) -> str:
    """Items joined by commas, cut short when there are many."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" * (len(items) > most))


def counted(count: int, noun: str) -> str:
    """A count and its noun, such as `1 value` or `2,048 values`."""
    plural = "matrices" if noun == "matrix" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
