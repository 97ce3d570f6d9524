"""Cosimulation: cocotb benches, the simulator runner and test matrices."""
