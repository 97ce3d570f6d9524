"""The two streams that every core has."""

from typing import Any

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.loader import input_payload
from ross_svd.hdl.unloader import output_payload
from ross_svd.model.config import Config


class Core(wiring.Component):
    """The ports of every architecture."""

    i: Any
    o: Any

    def __init__(self, config: Config) -> None:
        self.config = config
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(config))),
                "o": Out(stream.Signature(output_payload(config))),
            }
        )
