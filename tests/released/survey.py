"""Describes the interface of whichever ross_svd is imported, as plain data.

`record.py` stores a release's description, and the tests hold today's against it.
"""

import argparse
import ast
import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re

import ross_svd
from ross_svd.cli import COMMANDS

ONLY_IN_A_SIMULATOR = ("ross_svd.sim.bench", "ross_svd.sim.rtl.bench")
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


def _defined_in(module):
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names += [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def has_member(owner, name):
    """Whether `owner.name` exists, on the class or on its instances."""
    annotated = (getattr(base, "__annotations__", ()) for base in getattr(owner, "__mro__", ()))
    return hasattr(owner, name) or any(name in names for names in annotated)


def _signature(value):
    plain = inspect.isfunction(inspect.unwrap(value)) or inspect.ismethod(value)
    made = inspect.isclass(value) and not issubclass(value, enum.Enum | BaseException | int)
    return parameters(value) if plain or made else None


def names():
    """Module -> each name without a leading underscore -> its parameters, or None."""
    found = {}
    paths = [m.name for m in pkgutil.walk_packages(ross_svd.__path__, "ross_svd.")]
    for path in ["ross_svd", *paths]:
        if path.endswith("__main__") or path in ONLY_IN_A_SIMULATOR:
            continue
        module = importlib.import_module(path)
        entries = found[path] = {}
        for name in _defined_in(module):
            value = getattr(module, name)
            entries[name] = _signature(value)
            if inspect.isclass(value) and value.__module__ == path:
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in [*vars(value), *(field.name for field in fields)]:
                    if not member.startswith("_"):
                        entries[f"{name}.{member}"] = _signature(getattr(value, member, None))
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
