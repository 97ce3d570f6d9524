"""The golden model of the eigen core."""
