"""The core in Amaranth: datapath units, scheduler, control and streams."""
