"""The choice of sites for DSP blocks."""

from ross_svd.flow.floorplan import BLOCK, assign


def cell(kind, x, y, *nets):
    site = f"X{x}/Y{y}/SITE"
    return {"type": kind, "attributes": {"NEXTPNR_BEL": site}, "connections": {"A": list(nets)}}


def sites(*positions):
    return [f"X{x}/Y{y}/MULT18_0" for x, y in positions]


def test_blocks_that_want_one_site_share_the_displacement():
    # Taken in turn, the first would get x = 10 and send the second to x = 0.
    placed = {
        "first": cell(BLOCK, 10, 5, 1),
        "second": cell(BLOCK, 0, 5, 2),
        "first_adder": cell("TRELLIS_COMB", 12, 5, 1),
        "second_adder": cell("TRELLIS_COMB", 11, 5, 2),
    }
    _, middle, right = free = sites((0, 5), (10, 5), (18, 5))
    assert assign(placed, free) == {"first": right, "second": middle}


def test_a_clock_does_not_pull_a_block_from_its_logic():
    placed = {"block": cell(BLOCK, 50, 50, 1, 9), "adder": cell("TRELLIS_COMB", 3, 3, 1)}
    placed |= {f"far{n}": cell("TRELLIS_FF", 90, 90, 9) for n in range(30)}
    near, _ = free = sites((2, 2), (88, 88))
    assert assign(placed, free) == {"block": near}


def test_a_block_without_logic_stays_where_it_was_placed():
    _, own = free = sites((2, 2), (50, 50))
    assert assign({"block": cell(BLOCK, 50, 50, 1)}, free) == {"block": own}
