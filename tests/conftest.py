import gc

# Amaranth keeps millions of small objects alive while it elaborates a core. At Python's default
# threshold the collector walks them again and again, for a third of such a test's time.
gc.set_threshold(100_000)
