"""Clock and pin constraints."""
