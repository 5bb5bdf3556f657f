"""The normal distribution's tail, in arithmetic that compiles to vector instructions."""

import math

import numpy as np

from noisyfront.compiling import kernel

CUTOFF = 26.0  # the tail here is 2.5e-149: a product of two cannot turn subnormal, and slow

# Least-squares fit of Φ(-z) exp(z² / 2) / t as a polynomial in t = 4 / (4 + z), highest first.
_TAIL = (
    0.0174266958607,
    -0.113229666115,
    0.216097926761,
    -0.116487039344,
    0.141796143341,
    0.0576633233618,
    0.0976421228208,
    0.0993391695794,
    0.0997512378863,
)
_POWER_OF_TWO = tuple(math.log(2) ** n / math.factorial(n) for n in range(7, -1, -1))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a float's low bits


@kernel
def upper_tail(z: float) -> float:
    """Φ(-z) for z ≥ 0, with a relative error under 3e-7, and 0 beyond `CUTOFF`.

    The error has to be relative: at low noise PMOSA ranks its archive by far-out tails.
    """
    near = z if z < CUTOFF else CUTOFF
    t = 4 / (4 + near)
    tail = t * _polynomial(_TAIL, t) * exp2(near * near * (-0.5 / math.log(2)), _POWER_OF_TWO)
    return tail if z < CUTOFF else 0.0


@kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = value * x + coefficient
    return value


@kernel
def exp2(x: float, series: tuple[float, ...]) -> float:
    """2 ** x: the whole part of x goes into the exponent's bits, and the rest to `series`."""
    shifted = np.float64(x + _ROUNDER)
    whole = np.int64((shifted.view(np.int64) + 1023) << 52).view(np.float64)
    return whole * _polynomial(series, x - (shifted - _ROUNDER))
