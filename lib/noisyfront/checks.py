"""Checks on settings. Each error names the setting and says what is allowed."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

MOST_EVALUATIONS = 10_000_000
MOST_VARIABLES = 1_000
MOST_NUMBERS = 200_000_000  # in a run's designs, at 8 bytes each


def check_integer(name: str, value: Any, minimum: int, why: str = "") -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        reason = f" ({why})" if why else ""
        raise ValueError(f"{name} must be an integer of at least {minimum}{reason}, not {value!r}")


def check_budget(name: str, value: Any) -> int:
    """A number of evaluations, which people also write as 5e4."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    check_integer(name, value, 1)
    if value > MOST_EVALUATIONS:
        raise ValueError(f"{name} must be at most {MOST_EVALUATIONS:,} evaluations, not {value:,}")
    return int(value)


def check_size(budget: int, variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise ValueError(f"a run takes at most {MOST_VARIABLES:,} variables, not {variables:,}")
    if budget * variables > MOST_NUMBERS:
        raise ValueError(
            f"a run keeps every design, so with {variables:,} variables the budget must be at most "
            f"{MOST_NUMBERS // variables:,} evaluations, not {budget:,}"
        )


def check_number(name: str, value: Any, *, zero: bool = False, at_most: float = math.inf) -> None:
    """Accept a finite number above zero, and zero itself if `zero`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (is_number and (value >= 0 if zero else value > 0) and value <= at_most):
        allowed = "of at least 0" if zero else "above 0"
        if at_most < math.inf:
            allowed += f" and at most {at_most:g}"
        raise ValueError(f"{name} must be a finite number {allowed}, not {value!r}")


def check_choice(name: str, value: Any, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")


def check_switch(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")


def check_rule(name: str, value: Any) -> None:
    if value is not None and not callable(value):
        raise TypeError(f"{name} must be a function that says True or False of x, not {value!r}")


def check_limits(name: str, limits: Any) -> dict[str, tuple[float, float]]:
    """Each name's `(low, high)`, with an infinity in the place of None."""
    if not isinstance(limits, Mapping | None):
        raise TypeError(
            f"{name} must map names to limits, as {{'wait': (None, 5)}}, not {limits!r}"
        )
    checked = {}
    for key, pair in (limits or {}).items():
        if not isinstance(key, str) or not key:
            raise ValueError(f"the names in {name} must be text, not {key!r}")
        low = high = math.nan
        if isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2:
            low = -math.inf if pair[0] is None else pair[0]
            high = math.inf if pair[1] is None else pair[1]
        numbers = isinstance(low, Real) and isinstance(high, Real)
        if not (numbers and low < high and (math.isfinite(low) or math.isfinite(high))):
            raise ValueError(
                f"the limits of {key!r} in {name} must be (low, high), with low below high and "
                f"None for a side that is open, as in (None, 5), not {pair!r}"
            )
        checked[key] = float(low), float(high)
    return checked
