"""The writer's Verilog, in Icarus, against Amaranth's own simulator on random designs."""

import operator
import random
import re
import subprocess

import pytest
from amaranth.hdl import Array, Cat, ClockDomain, Const, Instance, Module, Mux, Shape, Signal
from amaranth.lib import data
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from ross_svd.hdl.verilog import Port, convert

CYCLES = 40
BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge".split()
NAMES = ["x", "X", "wire", "logic", "a.b", "2nd", "x_i2", "unit0", "x_mux"]


class RandomDesign:
    """Every kind of operator, switch, register and memory, over a few nested modules."""

    def __init__(self, seed, statements=60):
        self.rng = rng = random.Random(seed)
        self.inputs = [Signal(self.shape(), name=f"in{n}") for n in range(6)]
        self.values = list(self.inputs)
        self.modules = [Module()]
        for n in range(4):
            parent = rng.choice(self.modules)
            parent.submodules[f"unit{n}"] = child = Module()
            self.modules.append(child)
        for _ in range(statements):
            rng.choice([self.logic] * 9 + [self.memory])(rng.choice(self.modules))
        shown = [self.operand() for _ in range(statements // 2)] + self.values[-5:]
        self.out = Signal(len(Cat(shown)), name="out")
        self.modules[0].d.comb += self.out.eq(Cat(shown))

    def shape(self):
        return Shape(self.rng.randint(1, 9), self.rng.random() < 0.5)

    def operand(self):
        rng, x = self.rng, self.rng.choice(self.values)
        low = rng.randrange(len(x))
        constant = Const(rng.choice([0, -1, rng.getrandbits(9)]), self.shape())
        return rng.choice([x, x, x, x[low:], x[: low + 1], x[low:].as_signed(), constant])

    def expression(self, depth=3):
        if not depth:
            return self.operand()
        rng = self.rng
        a, b, c = (self.expression(rng.randrange(depth)) for _ in range(3))
        # Past a value's top, Amaranth's simulator is right only for a slice or a signal.
        whole = rng.choice([a[:], *self.inputs])
        count = b.as_unsigned()[:3]
        choices = [lambda op=op: getattr(operator, op)(a, b) for op in BINARY]
        choices += [a.__neg__, a.__invert__, a.any, a.all, a.xor, a.bool, a.__abs__]
        choices += [
            lambda: a << count,
            lambda: a >> count,
            lambda: Cat(a, b),
            lambda: Mux(c, a, b),
            lambda: Mux(c[0], a, b),
            lambda: whole.bit_select(count, rng.randint(1, 12)),
            lambda: whole.word_select(count, rng.randint(1, 4)),
            lambda: (
                Array(self.operand() for _ in range(rng.randint(2, 1 << len(count))))[count] | 0
            ),
        ]
        return rng.choice(choices)()

    def logic(self, m):
        rng, clocked = self.rng, self.rng.random() < 0.5
        layout = data.StructLayout({"low": self.shape(), "high": data.ArrayLayout(2, 2)})
        kinds = [{"shape": self.shape()}, {"shape": 5, "init": 21}, {"shape": layout}]
        target = Signal(**rng.choice(kinds), name=rng.choice(NAMES), reset_less=rng.random() < 0.5)
        target = target.as_value() if isinstance(target, data.View) else target
        self.values += [target] * clocked
        self.statements(m, m.d.sync if clocked else m.d.comb, target, 2)
        self.values += [target] * (not clocked)

    def statements(self, m, domain, target, depth):
        rng = self.rng
        for _ in range(rng.randint(1, 2)):
            kind = rng.choice(["whole", "whole", "part", "if", "switch"][: 5 if depth else 3])
            if kind == "if":
                for arm in [m.If, m.Elif, None][: rng.randint(1, 3)]:
                    with arm(self.expression(1).as_unsigned()) if arm else m.Else():
                        self.statements(m, domain, target, depth - 1)
            elif kind == "switch":
                digits = rng.choice(["01", "01-"])
                patterns = ["".join(rng.choices(digits, k=3)) for _ in range(rng.randint(1, 8))]
                with m.Switch(Cat(self.operand(), *self.inputs)[:3]):
                    for pattern in [*dict.fromkeys(patterns), *[None] * rng.randrange(2)]:
                        with m.Case(pattern) if pattern else m.Default():
                            if rng.random() < 0.8:
                                self.statements(m, domain, target, 0)
            else:
                low = rng.randrange(len(target))
                part = target[low : low + 3] if kind == "part" else target
                domain += part.eq(self.expression(rng.randint(1, 3)))

    def memory(self, m):
        rng = self.rng
        m.submodules += (memory := Memory(shape=6, depth=4, init=rng.sample(range(1, 64), 4)))
        writes = [memory.write_port(granularity=rng.choice([2, 6]))][: rng.randrange(3)]
        seen = writes[: rng.randrange(2)]
        read = rng.choice([{"domain": "comb"}, {"transparent_for": seen}])
        read = memory.read_port(**read)
        for signal in [read.addr, *(x for port in writes for x in (port.addr, port.data, port.en))]:
            m.d.comb += signal.eq(self.expression(1))
        # A read port's register has no initial value, so look at it only once it has read.
        loaded, enable = Signal(), self.operand()[0] if read.domain == "sync" else 1
        if read.domain == "sync":
            m.d.comb += read.en.eq(enable)
        m.d.sync += loaded.eq(loaded | enable)
        self.values.append(Mux(loaded, read.data, 0))


def in_amaranth(seed, vectors):
    design, seen = RandomDesign(seed), []
    design.modules[0].domains.sync = domain = ClockDomain("sync")

    async def bench(ctx):
        for reset, *words in vectors:
            for signal, word in zip([domain.rst, *design.inputs], [reset, *words], strict=True):
                ctx.set(signal, word)
            seen.append(f"{ctx.get(design.out):0{len(design.out)}b}")
            await ctx.tick()

    simulator = Simulator(design.modules[0])
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def in_icarus(seed, vectors, folder):
    design = RandomDesign(seed)
    text = convert(design.modules[0], "dut", [(s, Port()) for s in [*design.inputs, design.out]])
    names = ["rst", *(signal.name for signal in design.inputs)]
    lines = ["module bench; reg clk = 0, rst;", f"wire [{len(design.out) - 1}:0] out;"]
    lines += [f"reg [{len(signal) - 1}:0] {signal.name};" for signal in design.inputs]
    lines.append("dut dut (.*); initial begin")
    for vector in vectors:
        lines += [f"{name} = {word};" for name, word in zip(names, vector, strict=True)]
        lines.append('#1 $display("%b", out); clk = 1; #1 clk = 0;')
    (folder / "all.v").write_text(text + "\n".join([*lines, "end endmodule\n"]))
    subprocess.run("iverilog -g2012 -o all all.v".split(), cwd=folder, check=True)
    return subprocess.check_output(["vvp", "all"], cwd=folder, text=True).split()


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 24))]
)
def test_a_random_design_behaves_as_in_amaranth(seed, tmp_path):
    rng = random.Random(seed)
    vectors = [[int(rng.random() < 0.1), *rng.sample(range(512), 6)] for _ in range(CYCLES)]
    expected = in_amaranth(seed, vectors)
    assert len(set(expected)) > CYCLES // 2
    assert in_icarus(seed, vectors, tmp_path) == expected


def text_of(m, *ports):
    return convert(m, "top", [(signal, Port()) for signal in ports])


def test_a_register_keeps_the_fields_that_are_read_under_their_names():
    m, given, out = Module(), Signal(12, name="given"), Signal(6, name="out")
    beat = Signal(data.StructLayout({"lane": 4, "spare": 4, "word": 4}), reset_less=True)
    m.d.sync += beat.as_value().eq(given)
    m.d.comb += out.eq(Cat(beat.lane, beat.word[2:]))
    registers = re.findall(r"reg (\S+ \w+)", text_of(m, given, out))
    assert registers == ["[3:0] beat_lane", "[3:2] beat_word_3to2"]


@pytest.mark.parametrize(("init", "rows"), [([], 0), ([0, 5], 4)])
def test_a_ram_has_contents_only_if_it_was_given_some(init, rows):
    m = Module()
    m.submodules.ram = ram = Memory(shape=8, depth=4, init=init, attrs={"ram_style": "block"})
    write, read = ram.write_port(), ram.read_port()
    text = text_of(m, write.addr, write.data, read.addr, read.data)
    assert '(* ram_style = "block" *) reg [7:0] ram [0:3];' in text
    assert len(re.findall(r"ram\[\d\] = ", text)) == rows


def test_an_instance_keeps_its_parameters_and_ports():
    m, a, y = Module(), Signal(4, name="a"), Signal(2, name="y")
    m.submodules.block = Instance("CELL", p_MODE='a"b', p_N=3, i_A=a[1:3], i_CE=1, o_Y=y)
    text = " ".join(text_of(m, a, y).split())
    assert """CELL #(.MODE("a\\"b"), .N(3)) block ( .A(a[2:1]), .CE(1'b1), .Y(""" in text


def test_what_cannot_be_written_is_refused():
    m, a, y = Module(), Signal(4, name="a"), Signal(4, name="y")
    m.d.comb += y.eq(a // 3)
    with pytest.raises(NotImplementedError, match="u//"):
        text_of(m, a, y)
