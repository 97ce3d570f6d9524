"""A result, its archive, and what follows from it: inverses and advice."""
