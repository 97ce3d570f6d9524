"""Whether a core's streams suit a DMA engine."""

from __future__ import annotations

from ross_svd.model.config import TDATA_WIDTHS, Config
from ross_svd.model.frames import Layout


def tdata_advice(config: Config) -> str | None:
    """What to do about a TDATA that no DMA engine takes, if the core has one."""
    layout = Layout(config)
    if layout.in_bits.bit_count() == layout.out_bits.bit_count() == 1:
        return None
    fits = next((bits for bits in TDATA_WIDTHS if bits >= layout.out_bits), None)
    remedy = f"--tdata-width {fits} gives both streams {fits} bits"
    if fits is None:
        fewer = config.elements_per_beat // 2
        remedy = f"--elements-per-beat {fewer} fits --tdata-width {TDATA_WIDTHS[-1]}"
    return (
        f"TDATA is {layout.in_bits} bits in and {layout.out_bits} bits out, and DMA engines need "
        f"a power of two: {remedy}."
    )
