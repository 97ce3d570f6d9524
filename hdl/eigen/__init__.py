"""The eigen core."""
