"""A problem's variables and outputs, between the user's terms and an algorithm's.

A design has three forms. The user's has labels for each `Choice`. In *numbers*, a label is its
position. An algorithm sees only the variables that are free to move, as a *unit* cube.
"""

import copy
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import astuple, dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from noisyfront.checks import check_choice, check_limits

Array = NDArray[Any]

ROUNDING = 1e-12  # how far, relative to its size, a trip through text may move a number


@dataclass(frozen=True)
class Integer:
    """A variable that takes the whole numbers from `low` to `high`, both included."""

    low: int
    high: int


@dataclass(frozen=True)
class Log:
    """A positive variable between `low` and `high`, searched on a logarithmic scale."""

    low: float
    high: float


@dataclass(frozen=True)
class Choice:
    """A variable that takes one of `options`, in no order: strings, numbers, booleans or None."""

    options: Sequence[Any]

    def __post_init__(self) -> None:
        given = self.options
        # A set of strings has another order in each process, so a seed would not decide the run.
        if not isinstance(given, Iterable) or isinstance(given, str | bytes | Set):
            raise TypeError(f"Choice takes a list of options, as in ['a', 'b'], not {given!r}")
        options = tuple(item.item() if isinstance(item, np.generic) else item for item in given)
        if not options:
            raise ValueError("Choice needs at least one option")
        for place, option in enumerate(options):
            if not isinstance(option, str | int | float | None) or option != option:
                raise ValueError(
                    f"an option of Choice must be a string, number, boolean or None, not "
                    f"{option!r}; give it a name, and look that up in the simulator"
                )
            if option in options[:place]:
                raise ValueError(f"Choice has {option!r}, or an option equal to it, twice")
        object.__setattr__(self, "options", options)


@dataclass(frozen=True)
class Levels:
    """A variable that takes one of these numbers. Neighbours in size are taken to act alike."""

    values: Sequence[float]

    def __post_init__(self) -> None:
        given = self.values
        if not np.iterable(given) or isinstance(given, str | bytes | Mapping):
            raise TypeError(f"Levels takes a list of numbers, as in [8, 16, 32], not {given!r}")
        values = [item.item() if isinstance(item, np.generic) else item for item in given]
        if not values:
            raise ValueError("Levels needs at least one number")
        for value in values:
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise ValueError(
                    f"a value of Levels must be a finite number, not {value!r}; "
                    "for options that are not numbers, use Choice"
                )
        values.sort()
        for value, following in pairwise(values):
            if math.isclose(value, following, rel_tol=2 * ROUNDING):
                raise ValueError(f"Levels has {value!r} twice")
        object.__setattr__(self, "values", tuple(values))


Variables = Mapping[str, tuple[float, float] | Integer | Log | Levels | Choice]
Limits = Mapping[str, tuple[float | None, float | None]]
Rule = Callable[[Array], Any]


class Space:
    """`outputs` are the objectives, then the other limited outputs. `signs` make them minimised."""

    def __init__(
        self, variables: Variables, objectives: Mapping[str, str], constraints: Limits | None = None
    ) -> None:
        _check_names("variables", variables, "{'age': (50, 900), 'crews': Integer(1, 6)}")
        _check_names("objectives", objectives, "{'cost': 'min', 'uptime': 'max'}")
        self.constraints = check_limits("constraints", constraints)
        for name, direction in objectives.items():
            check_choice(f"the direction of objective {name!r}", direction, ("min", "max"))
            if name in variables:
                raise ValueError(f"{name!r} names both a variable and an objective")
        if limited := [name for name in self.constraints if name in variables]:
            raise ValueError(
                f"constraints limit outputs, and {limited[0]!r} is a variable: "
                "narrow its bounds, or give a rule as `allowed`"
            )
        self.variables = dict(variables)
        self.objectives = dict(objectives)
        self.outputs = list({**objectives, **self.constraints})
        self.signs = np.array([-1.0 if objectives.get(n) == "max" else 1.0 for n in self.outputs])
        self.choices = {n: v.options for n, v in variables.items() if isinstance(v, Choice)}
        self.ladders = {
            n: np.array(v.values, float) for n, v in variables.items() if isinstance(v, Levels)
        }
        self.lower, self.upper = np.array(list(map(_bounds, variables, variables.values()))).T
        self.unordered, self.discrete, self.logarithmic = (
            np.array([isinstance(variable, kind) for variable in variables.values()])
            for kind in (Choice, Integer | Levels | Choice, Log)
        )
        self.whole = self.discrete.copy()  # whether it is shown as an integer
        for v, ladder in self._ladders():
            self.whole[v] = ((ladder % 1 == 0) & (np.abs(ladder) <= 2**52)).all()
        self.free = self.lower < self.upper
        if not self.free.any():
            raise ValueError("every variable has equal bounds, so there is nothing to optimise")
        self.low, self.high = self.scaled(np.array([self.lower, self.upper]))
        self.levels = np.where(self.discrete, self.high - self.low + 1, 0).astype(np.int64)
        self.pinned: dict[int, dict[float, float]] = {}  # by variable and place in the cube

    def _ladders(self) -> list[tuple[int, Array]]:
        return [(v, self.ladders[n]) for v, n in enumerate(self.variables) if n in self.ladders]

    def scaled(self, numbers: Array) -> Array:
        """Rows of numbers, with each `Log` as its logarithm and each of `Levels` as its rung."""
        with np.errstate(divide="ignore", invalid="ignore"):
            scaled = np.where(self.logarithmic, np.log10(numbers), numbers)
        for v, ladder in self._ladders():
            scaled[:, v] = _rungs(ladder, scaled[:, v])
        return scaled

    def off_level(self, numbers: Array) -> Array:
        """Which numbers are not whole for an `Integer`, or are none of the `Levels`."""
        with np.errstate(invalid="ignore"):
            scaled = self.scaled(numbers)
            off = self.discrete & (scaled % 1 > 0)
        for v, ladder in self._ladders():
            off[:, v] |= (scaled[:, v] < 0) | (scaled[:, v] >= len(ladder))
        return off

    def unit(self, numbers: Array) -> Array:
        """The places of rows of numbers, which lie outside the cube if outside the bounds."""
        offset = self.scaled(numbers) - self.low + self.discrete / 2
        return offset[:, self.free] / (self.high - self.low + self.discrete)[self.free]

    def pin(self, numbers: Array) -> None:
        """Make these numbers come back from their places exactly, despite rounding and bounds."""
        unit = self.unit(numbers)
        for row, i in np.argwhere((self.numbers(unit) != numbers)[:, self.free]):
            v = int(np.flatnonzero(self.free)[i])
            self.pinned.setdefault(v, {})[unit[row, i]] = numbers[row, v]

    def pinned_to(self, numbers: Array) -> "Space":
        space = copy.deepcopy(self)
        space.pin(numbers)
        return space

    def numbers(self, unit: Array) -> Array:
        """What rows of the cube mean, with every variable and in its own units."""
        share = np.zeros((len(unit), len(self.free)))
        share[:, self.free] = unit
        width = self.high - self.low
        x = self.low + np.where(self.discrete, np.floor(share * self.levels), share * width)
        for v in np.flatnonzero(self.logarithmic).tolist():
            inner = np.maximum(10 ** x[:, v], self.lower[v])
            x[:, v] = np.select([share[:, v] <= 0, share[:, v] < 1], [self.lower[v], inner], np.inf)
        for v, ladder in self._ladders():
            x[:, v] = ladder.take(x[:, v].astype(int), mode="clip")
        x = np.minimum(x, self.upper)
        for v, pins in self.pinned.items():
            x[:, v] = list(map(pins.get, share[:, v].tolist(), x[:, v].tolist()))
        return x

    def labelled(self, numbers: Array) -> Array:
        """Rows of numbers in the user's form, which has dtype object if there is a `Choice`."""
        if not self.choices:
            return numbers
        x = numbers.astype(object)
        for v, name in enumerate(self.variables):
            if name in self.choices:
                x[:, v] = np.array(self.choices[name], object)[numbers[:, v].astype(int)]
            elif self.whole[v]:
                x[:, v] = numbers[:, v].astype(int)
        return x

    def designs(self, unit: Array) -> Array:
        """Rows of the cube in the user's form."""
        return self.labelled(self.numbers(unit))

    def permitted(self, rule: Rule, unit: Array) -> Array:
        """Which rows of the cube keep to a user's rule."""
        verdicts = [rule(design) for design in self.designs(unit)]
        for verdict in verdicts:
            if not isinstance(verdict, bool | np.bool_):
                raise TypeError(f"allowed must return True or False for a design, not {verdict!r}")
        return np.array(verdicts, bool)

    def describe(self, design: Array) -> str:
        """One design in the user's form, for a message."""
        texts = [_brief(value) if isinstance(value, float) else repr(value) for value in design]
        return ", ".join(f"{n}={text}" for n, text in zip(self.variables, texts, strict=True))


def _brief(value: float) -> str:
    """Six digits, and all of those before the point, which tell large numbers apart."""
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:g}"


def _rungs(ladder: Array, values: Array) -> Array:
    """Places among sorted levels, counted from 0. Between and beyond them, in proportion."""
    if len(ladder) == 1:
        return np.where(np.isclose(values, ladder[0], ROUNDING, 0), 0, values - ladder[0])
    below = (np.searchsorted(ladder, values) - 1).clip(0, len(ladder) - 2)
    places = below + (values - ladder[below]) / np.diff(ladder)[below]
    for rung in (below, below + 1):
        near = np.isclose(values, ladder[rung], ROUNDING, ROUNDING * np.diff(ladder).min())
        places = np.where(near, rung, places)
    return places


def _check_names(what: str, named: Any, example: str) -> None:
    if not isinstance(named, Mapping) or not named:
        raise ValueError(f"{what} must map 1 or more names, as in {example}, not {named!r}")
    for name in named:
        if not isinstance(name, str) or not name:
            raise ValueError(f"the names of {what} must be text, not {name!r}")


def _bounds(name: str, bounds: Any) -> tuple[float, float]:
    if isinstance(bounds, Choice):
        return 0, len(bounds.options) - 1
    if isinstance(bounds, Levels):
        return float(bounds.values[0]), float(bounds.values[-1])
    listed = isinstance(bounds, tuple | list | range | np.ndarray) and np.iterable(bounds)
    hint = f"; to choose among values, write Choice({list(bounds)!r})" if listed else ""
    if listed and len(bounds) > 2 and all(isinstance(bound, Real) for bound in bounds):
        hint += f", or Levels({list(bounds)!r}) if their order matters"
    if isinstance(bounds, Integer | Log):
        low, high = astuple(bounds)
    elif listed and len(bounds) == 2 and not isinstance(bounds, range):
        low, high = bounds
    else:
        raise ValueError(
            f"variable {name!r} needs two bounds, as (low, high), Integer(low, high) or "
            f"Log(low, high), or Levels or a Choice, not {bounds!r}{hint}"
        )
    if listed and all(isinstance(bound, bool | np.bool_) for bound in bounds):
        message = f"variable {name!r} takes every number between {low} and {high}{hint}"
        warnings.warn(message, stacklevel=5)
        low, high = map(float, bounds)
    for side, bound in (("lower", low), ("upper", high)):
        subject = f"the {side} bound of variable {name!r}"
        if not isinstance(bound, Real) or not math.isfinite(bound):
            advice = "" if isinstance(bound, Real) else hint
            raise ValueError(f"{subject} must be a finite number, not {bound!r}{advice}")
        if isinstance(bounds, Integer) and (bound % 1 or abs(float(bound)) > 2**52):
            raise ValueError(f"{subject} must be a whole number within ±2**52, not {bound!r}")
        if isinstance(bounds, Log) and bound <= 0:
            raise ValueError(f"{subject} must be above 0 on a Log scale, not {bound!r}")
    if low > high:
        raise ValueError(f"the bounds of variable {name!r} are reversed: {low} is above {high}")
    if math.isinf(float(high) - float(low)):
        raise ValueError(f"the range of variable {name!r} is too wide to be a finite number")
    return float(low), float(high)
