"""Decimal numbers in text: tables, printed matrices and Matrix Market."""
