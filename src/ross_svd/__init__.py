"""Fixed-point singular value decomposition cores for FPGAs."""
