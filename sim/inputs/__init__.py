"""Seeded test matrices."""
