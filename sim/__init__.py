"""Verification: cosimulation, the compiled model, test matrices, checks and the regression."""
