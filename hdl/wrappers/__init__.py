"""What goes round any architecture's core: width converters, copies and tags."""
