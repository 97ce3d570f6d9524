"""The 2x2 inverter's arithmetic.

By Cramer's rule the determinant and both numerators of a 2x2 solve have the form `a b - c d`, so
the unit computes just that, and serves every other scalar product and sum as well. The division
is the normaliser's. `methods.ross.solve` puts the pieces together.
"""

from ross_svd.model.fixed import Float, to_float

EXTRA_BITS = 3
"""Fraction bits that a product keeps beyond a mantissa's, for sums that cancel."""


def cross(a: Float, b: Float, c: Float, d: Float, subtract: bool, word: int) -> Float:
    """`a b - c d` or `a b + c d`. Products, alignment and result all round towards -infinity."""
    drop = word - 2 - EXTRA_BITS
    x, x_exponent = a[0] * b[0] >> drop, a[1] + b[1]
    y, y_exponent = c[0] * d[0] >> drop, c[1] + d[1]
    exponent = max(x_exponent, y_exponent)
    x >>= exponent - x_exponent
    y >>= exponent - y_exponent
    return to_float(x - y if subtract else x + y, exponent - (word - 2 + EXTRA_BITS), word)
