"""Describes the interface of whichever ross_svd is imported, as plain data.

`record.py` stores a release's description, and the tests hold today's against it.
"""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
import sys

import ross_svd
from ross_svd.cli import COMMANDS

_LITERAL = (bool, int, float, str, type(None))


def parameters(function):
    """The signature as words: `name`, `name=default`, `*` before keywords, `*args`, `**options`."""
    words = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        default = f"={p.default!r}" if type(p.default) in _LITERAL else "=..."
        words.append(stars + p.name + default * (p.default is not p.empty))
    return words


def has_member(owner, name):
    """Whether `owner.name` exists, on the class or on its instances."""
    annotated = (getattr(base, "__annotations__", ()) for base in getattr(owner, "__mro__", ()))
    return hasattr(owner, name) or any(name in names for names in annotated)


def _signature(value):
    plain = inspect.isfunction(inspect.unwrap(value)) or inspect.ismethod(value)
    made = inspect.isclass(value) and not issubclass(value, enum.Enum | BaseException | int)
    return parameters(value) if plain or made else None


def _members(owner):
    """Those of a class and of its bases in the package."""
    bases = [base for base in owner.__mro__ if base.__module__.startswith("ross_svd")]
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    found = [*(name for base in bases for name in vars(base)), *(field.name for field in fields)]
    return [name for name in dict.fromkeys(found) if not name.startswith("_")]


def _split(dotted):
    """The module and the name of the first thing along a dotted path that is no module, if any."""
    module, *rest = dotted.split(".")
    for name in rest:
        try:
            importlib.import_module(f"{module}.{name}")
        except ImportError:
            return (module, name) if hasattr(sys.modules[module], name) else None
        module += f".{name}"
    return None


def _shown(manual):
    """The module and the name of each thing that the manual names by its path, or imports."""
    dotted = re.findall(r"\bross_svd(?:\.\w+)+", manual)
    for module, imported in re.findall(r"^from (ross_svd[\w.]*) import (.*)", manual, re.M):
        dotted += [f"{module}.{name.split()[0]}" for name in imported.split(",")]
    return sorted(set(filter(None, map(_split, dotted))))


def manual_of(source):
    """The text of the manual in a source tree."""
    pages = [source / "README.md", *sorted(source.glob("docs/*.md"))]
    return "\n".join(page.read_text("utf-8") for page in pages)


def names(manual, earlier=()):
    """Module -> each promised name -> its parameters, or None.

    They are `__all__`, the names that the text `manual` shows, the members of those classes that
    it shows, and whatever the `earlier` records of this function have.
    """
    code = " ".join(re.findall(r"```.*?```|`.*?`", manual, re.S))
    words, promised = set(re.findall(r"\w+", code)), {}
    for path, name in [*(("ross_svd", name) for name in ross_svd.__all__), *_shown(manual)]:
        value = getattr(importlib.import_module(path), name)
        members = _members(value) if inspect.isclass(value) else ()
        promised.setdefault(path, []).extend(
            [name, *(f"{name}.{m}" for m in members if m in words)]
        )
    for path, entries in (item for record in earlier for item in record.items()):
        promised.setdefault(path, []).extend(entries)
    found = {}
    for path, entries in promised.items():
        module, found[path] = importlib.import_module(path), {}
        for name in entries:
            outer, _, inner = name.rpartition(".")
            owner = getattr(module, outer) if outer else module
            found[path][name] = _signature(getattr(owner, inner, None))
    return found


def flags(command):
    """Each flag or positional argument of a command, and what it takes."""
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"ross_svd.cli.{command}").add_arguments(parser)
    return {
        flag: {
            "values": action.nargs,
            "required": action.required,
            "choices": action.choices and list(action.choices),
        }
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def commands():
    return {command: flags(command) for command in COMMANDS}


def ports(verilog, module):
    """Port -> its direction and width, for a header in either of Verilog's styles."""
    text = re.sub(r"//.*|\(\* .*?\*\)", "", verilog)
    body = re.search(rf"^module {module}\b(.*?)^endmodule", text, re.S | re.M)[1]
    found = re.findall(r"\b(input|output)\s+(?:wire\s+|reg\s+)?(?:\[(\d+):0\]\s*)?(\w+)", body)
    return {name: f"{direction} {int(top or 0) + 1}" for direction, top, name in found}


def port_positions():
    """The names in the header of each kind of top module, in their order."""
    from ross_svd.board import boards, project
    from ross_svd.hdl.axi import verilog

    plain, tracking = (ross_svd.Config(2, 2, 16, lanes=1, track=track) for track in (False, True))
    board = project.sources(plain, boards.BOARDS["ulx3s-85f"], 115_200)["ross_svd_board.v"]
    texts = {"plain": verilog(plain), "tracking": verilog(tracking), "board": board}
    header = r"^module ross_svd_(?:core|board) ?\((.*?)\);"
    return {
        kind: re.findall(r"\w+", re.search(header, text, re.S | re.M)[1])
        for kind, text in texts.items()
    }


def keys(value, path=""):
    """Every path through a JSON value, such as `.cores[].cycles.uniform.mean`."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    # A profile is keyed by the program's blocks, which are data.
    if isinstance(value, dict) and not path.endswith(".profile"):
        return {path} | {
            key for name, item in value.items() for key in keys(item, f"{path}.{name}")
        }
    return {path}
