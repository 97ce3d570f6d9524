"""Small parts that the units are built from."""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ross_svd.hdl.outline import outlining, stand_in

MOST_IN_LUTS = 32
NO_COLLISIONS: Any = {"no_rw_check": 1, "ramstyle": "no_rw_check"}
"""For a RAM of which no word is used that was read as it was written: it needs no bypass.

Yosys reads the first attribute, and Quartus the second.
"""
KEPT_APART = {"keep": "true", "preserve": 1, "dont_merge": 1}
"""For a register that must not be merged with its twins.

Yosys and Vivado read the first attribute, and Quartus needs both of the others.
"""


def storage(shape: Any, name: str, *, reset: bool = False) -> Any:
    """Flip-flops for `shape`. Each field of a struct gets its own, so that reports can name it."""
    if not isinstance(shape, data.StructLayout):
        return Signal(shape, name=name, reset_less=not reset)
    return shape(Cat(storage(field.shape, f"{name}_{key}", reset=reset) for key, field in shape))


def register(m: Module, value: Any, name: str, *, reset: bool = False) -> Any:
    """`value` one cycle later. Only what says that data is valid needs a `reset`."""
    if outlining():
        return stand_in(value.shape()) if isinstance(value, Value) else value
    out = storage(value.shape(), name, reset=reset)
    m.d.sync += Value.cast(out).eq(value)
    return out


def delays(m: Module, value: Any, cycles: int, name: str, *, reset: bool = False) -> list[Any]:
    """`value` now, and after each of `cycles` cycles."""
    taps = [value]
    for cycle in range(1, cycles + 1):
        taps.append(register(m, taps[-1], f"{name}_{cycle}", reset=reset))
    return taps


def delay(m: Module, value: Any, cycles: int, name: str, *, reset: bool = False) -> Any:
    return delays(m, value, cycles, name, reset=reset)[-1]


def read_port(memory: Any, name: str, domain: str = "sync") -> Any:
    """A read port whose output register is called `name`."""
    port = memory.read_port(domain=domain)
    signal: Any = Value.cast(port.data)
    signal.name = name
    return port


def rom(m: Module, name: str, shape: Any, rows: Sequence[Any], domain: str = "sync") -> Any:
    """The read port of a new table."""
    memory: Any = Memory(shape=shape, depth=len(rows), init=[] if outlining() else rows)
    m.submodules[name] = memory
    return read_port(memory, f"{name}_output", domain)


def one_of(choices: Iterable[tuple[Value, Any]]) -> Value:
    """The value beside the one condition that holds, or zero."""
    masked = [Mux(chosen, value, 0) for chosen, value in choices]
    return functools.reduce(operator.or_, masked or [Value.cast(0)])


def add(a: Value, b: Value, bits: int, carry: Any = 0) -> Value:
    """`a + b + carry` as `bits` signed bits, on one carry chain.

    The spare low bit takes the carry in. It also keeps synthesis from folding a chain of these
    into a compressor tree, which costs twice the LUTs.
    """
    wide_a, wide_b = (Cat(carry, extend(x, bits)) for x in (a, b))
    return (wide_a + wide_b)[1 : bits + 1].as_signed()


def signed_sum(a: Any, sign: int, b: Any, bits: int) -> Value:
    """`a + sign b`."""
    return add(a, b, bits) if sign > 0 else (extend(a, bits) - extend(b, bits))[:bits].as_signed()


def add_three(a: Value, b: Value, c: Value, bits: int) -> Value:
    """`a + b + c` by a carry-save stage and one chain: quicker than two chains, and larger."""
    a, b, c = (extend(x, bits) for x in (a, b, c))
    return add(a ^ b ^ c, (a & b | c & (a | b)).shift_left(1), bits)


def less(a: Value, b: Value) -> Value:
    """`a < b` for a few unsigned bits, in gates: getting on and off a carry chain takes longer."""
    bits = max(len(a), len(b))
    result = Value.cast(0)
    for x, y in zip(extend(a, bits), extend(b, bits), strict=True):
        result = Mux(x == y, result, y)
    return result


def with_sign(value: Value) -> Value:
    """The same number as a signed one, which takes a bit more if it was unsigned."""
    return value if value.shape().signed else Cat(value, 0).as_signed()


def extend(value: Value, bits: int) -> Value:
    """The low `bits` of `value`, extended by its sign if it has one."""
    if len(value) >= bits:
        return value[:bits]
    fill = value[-1] if value.shape().signed else Value.cast(0)
    return Cat(value, fill.replicate(max(0, bits - len(value))))[:bits]
