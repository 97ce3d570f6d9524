"""The interpreter's C text, and the shared library that is built from it once into the cache."""

from __future__ import annotations

import ctypes
import functools
import os
import platform
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

from ross_svd.model.errors import ToolError
from ross_svd.sim import cache
from ross_svd.sim.cmodel.image import COMMON_SETTINGS, SHARED_NUMBERS, STATE, Variant

TEMPLATES = Path(__file__).parent / "templates"
FLAGS = ("-std=c99", "-O2", "-shared", "-fPIC")
_KIND, _FILE = "cmodel", "model.so"


def _enum(names: Iterable[str]) -> str:
    return "enum {\n" + "".join(f"    {name},\n" for name in names) + "};\n"


def read(name: str) -> str:
    return (TEMPLATES / name).read_text(encoding="utf-8")


def interpreter_source(variant: Variant) -> str:
    """The C that runs any image of this variant. All its functions are static."""
    interpreter = variant.interpreter
    numbers = SHARED_NUMBERS | dict(interpreter.numbers)
    head = (
        "#include <stddef.h>\n#include <stdint.h>\n#include <string.h>\n\n"
        f"#define PARTS {variant.parts}\n#define WIDE_SUMS {int(variant.wide_sums)}\n"
    )
    pieces = [
        head,
        _enum(f"{name} = {value}" for name, value in numbers.items()),
        "/* The settings that open the code. */\n"
        + _enum([*COMMON_SETTINGS, *interpreter.settings, "SETTINGS"]),
        "/* The first cells. */\n" + _enum(STATE),
        *map(_enum, interpreter.enumerations),
        *map(read, ("arithmetic.c", *interpreter.files, "frame.c")),
    ]
    return "\n".join(pieces)


def compiler() -> tuple[str, ...] | None:
    """The command of the C compiler: $CC if it is set, or else the first usual one on PATH."""
    chosen = shlex.split(os.environ.get("CC", ""))
    for name, *options in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if path := shutil.which(name):
            return path, *options
    return None


def _source(variant: Variant) -> str:
    return f"{interpreter_source(variant)}\n{read('library.c')}"


@functools.cache
def _name(variant: Variant, command: tuple[str, ...]) -> str:
    return cache.key(_source(variant), *command, *FLAGS, platform.system(), platform.machine())


def is_built(variant: Variant) -> bool:
    """Whether `load` would find the library in the cache."""
    command = compiler()
    return command is not None and cache.has(_KIND, _name(variant, command))


def required_compiler() -> tuple[str, ...]:
    """`compiler`, or a ToolError that says where it was looked for."""
    if (command := compiler()) is None:
        wanted = os.environ.get("CC")
        where = f"CC is {wanted!r}, which" if wanted else "cc, gcc or clang"
        raise ToolError(f"no C compiler: {where} is not on PATH")
    return command


def build(command: Sequence[str], source: str, target: Path, what: str) -> None:
    """Compile `source` beside `target`. `what` names it in the error."""
    text = target.with_suffix(".c")
    text.write_text(source, encoding="utf-8")
    line = [*command, text.name, "-o", target.name]
    done = subprocess.run(line, cwd=target.parent, capture_output=True, text=True, errors="replace")
    if done.returncode or not target.exists():
        said = done.stderr.strip()[-1000:] or f"exit status {done.returncode}"
        raise ToolError(f"{command[0]} could not build {what}: {said}")


def load(variant: Variant) -> ctypes.CDLL:
    """The library. Of several processes that ask at once, one builds it and the others wait."""
    command = required_compiler()

    def make(folder: Path) -> None:
        build([*command, *FLAGS], _source(variant), folder / _FILE, "the C model")

    try:
        return _open(cache.entry(_KIND, _name(variant, command), make) / _FILE)
    except OSError as error:
        raise ToolError(f"cannot use the C model: {error}") from None


@functools.cache
def _open(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    pointer, number = ctypes.c_void_p, ctypes.c_int64
    library.model_reset.argtypes, library.model_reset.restype = [pointer] * 3, None
    library.model_run.argtypes, library.model_run.restype = [pointer] * 8 + [number] * 3, number
    return library
