"""The scheduler and the allocator, checked by replaying their output in time order.

Cosimulation proves a few configs. This covers many more, since it needs no simulator.
"""

import itertools

import pytest

from ross_svd.hdl.compiler import timing
from ross_svd.hdl.compiler.allocate import allocate, kind
from ross_svd.hdl.compiler.assemble import assemble
from ross_svd.hdl.compiler.footprint import BRANCH
from ross_svd.hdl.compiler.schedule import JUMP_CYCLES, schedule
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.model.methods.build import program_for
from ross_svd.sim.inputs import matrices

OPTIONS = [{}, {"method": "paper"}, {"method": "jacobi"}, {"top": 1, "track": True}]
CONFIGS = [
    Config(rows, cols, width=width, lanes=lanes, complex=complex, **options)
    for options in OPTIONS
    for rows, cols, width, lanes, complex in [
        (1, 1, 12, 1, False),
        (2, 7, 18, 3, True),
        (8, 8, 24, 8, False),
        (9, 5, 36, 16, True),
        (11, 12, 24, 2, False),
    ]
]


def walk(config, laps=3):
    """Blocks in an order that control could take, going every way out of each in turn."""
    program = program_for(config)
    ways = {b: itertools.cycle(program.successors(b)) for b in program.blocks}
    block, seen = program.blocks[0], []
    while len(seen) < 300 and min(map(seen.count, program.blocks)) < laps:
        seen.append(block)
        block = next(ways[block])
    return [schedule(config)[block.name] for block in seen]


@pytest.mark.parametrize("config", CONFIGS, ids=str)
def test_every_read_finds_the_value_that_program_order_gives(config):
    places = allocate(program_for(config), schedule(config)).places

    def physical(location):
        x, row = location if isinstance(location, tuple) else (location, 0)
        return x if isinstance(x, str) else (kind(x), places[x] + row)

    start, landed, reads, latest = 0, {}, [], {}
    ports = {"array": [], "row": [], "scalar": [], "slot": []}
    for t in walk(config):
        for f, cycle in zip(t.footprints, t.cycles, strict=True):
            now = start + cycle
            reads += [(r, now, latest[r.location]) for r in f.reads if r.location in latest]
            for w in f.writes:
                latest[w.location] = (now + w.ready, w.serial, now)
                landed.setdefault(physical(w.location), []).append((now + w.ready, now))
                assert w.location != BRANCH or cycle + w.ready <= t.length - JUMP_CYCLES
            ports["array"] += range(now, now + f.beats)
            ports["slot"] += [now] * (not f.beats)
            ports["row"] += [now + c for c in f.row_port]
            ports["scalar"] += [now + c for c in f.scalar_port]
        start += t.length
    for name, cycles in ports.items():
        assert len(cycles) == len(set(cycles)), name
    assert len(reads) > 100
    for r, now, (ready, serial, _) in reads:
        assert ready <= now + (r.tail if serial and r.tail else r.first), r
        # Nothing else lands on the same place in between, but for the reader's own result.
        others = landed[physical(r.location)]
        assert not any(ready < at <= now + r.last and by != now for at, by in others), r


@pytest.mark.parametrize("method", ["guarded", "paper", "jacobi"])
def test_lanes_change_cycles_and_no_bit(method):
    configs = [Config(5, 7, method=method, lanes=n, max_iterations=6) for n in (1, 3, 8)]
    for _, q in matrices.mixed(configs[0], 34):
        runs = [Model(config).run(q.beats) for config in configs]
        assert runs[0].frame == runs[1].frame == runs[2].frame
        slow, middle, fast = map(timing.cycles, configs, runs)
        assert timing.worst_case_cycles(configs[0]) >= slow > middle > fast


def test_jacobi_takes_its_worst_case_on_every_matrix():
    config = Config(6, 5, method="jacobi")
    runs = [Model(config).run(q.beats) for _, q in matrices.mixed(config, 34)]
    assert {timing.cycles(config, run) for run in runs} == {timing.worst_case_cycles(config)}


@pytest.mark.parametrize("shape", [(512, 512), (4096, 64), (1, 4096)], ids=str)
@pytest.mark.parametrize("method", ["guarded", "jacobi"])
def test_the_largest_programs_stay_small(shape, method):
    assert len(assemble(Config(*shape, method=method)).words) < 6000


def test_the_listing_names_the_steps_of_table_1():
    listing = timing.listing(Config(3, 5, method="paper"))
    for words in ("Steps 1-5:", "Step 6:", "Steps 7-15:", "det = w11 w22 - w12 w12"):
        assert words in listing


def test_a_schedule_does_not_outlive_its_program():
    config = Config(2, 2, method="jacobi")
    schedule(config)
    program_for.cache_clear()
    assert [timed.block for timed in schedule(config).values()] == program_for(config).blocks
