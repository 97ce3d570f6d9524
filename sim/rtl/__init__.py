"""Cosimulation: the cocotb bench, its traffic, the simulators, and RTL against the model."""
