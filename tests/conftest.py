import gc

# Amaranth keeps many small objects alive while it elaborates a core. At Python's default threshold,
# walking them again and again takes a third of the interpreter's time in such a test.
gc.set_threshold(100_000)
