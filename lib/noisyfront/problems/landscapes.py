"""The benchmarks' objective functions, their boxes and their noise."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from noisyfront.checks import check_choice, check_number
from noisyfront.compiling import kernel

Array = NDArray[Any]

FON, FON_ROTATED, DTLZ2, KUR, ZDT1, ZDT3, ZDT4 = range(7)
NOISE_MODELS = ("normal", "unequal", "varying", "heavy")
_LEAST_SCALE = 0.1
_SCALE_RANGE = 1.8  # of "varying" noise


class Landscape(NamedTuple):
    formula: int
    objectives: int
    lower: Array
    upper: Array

    def values(self, x: Array) -> Array:
        """Noiseless objectives of the rows of `x`, which is in the variables' own units."""
        f = np.empty((len(x), self.objectives))
        _fill(self.formula, np.ascontiguousarray(x, dtype=float), f)
        return f

    def from_unit(self, x: Array) -> Array:
        return self.lower + x * (self.upper - self.lower)


def _box(formula: int, low: Any, high: Any, shift: Any, objectives: int = 2) -> Landscape:
    """Moving the box by `shift` takes the optimum off its centre and leaves the front alone."""
    offset = np.asarray(shift, dtype=float)
    return Landscape(formula, objectives, low + offset, high + offset)


LANDSCAPES = {
    "FON": _box(FON, -2, 2, [0] * 8),
    "DTLZ2B": _box(DTLZ2, 0, 1, [0] * 5),
    "KUR": _box(KUR, -5, 5, [0] * 3),
    "FON-shifted": _box(FON, -2, 2, [0.9, -0.6, 1.1, -1.0, 0.5, -0.8, -1.2, 0.7]),
    "DTLZ2B-shifted": _box(DTLZ2, 0, 1, [0, 0.3, -0.2, 0.15, -0.35]),
    "KUR-shifted": _box(KUR, -5, 5, [2.3, -2.9, 1.7]),
    "FON-rotated": _box(FON_ROTATED, -2, 2, [0] * 8),
    "DTLZ2B-30": _box(DTLZ2, 0, 1, np.r_[0, np.linspace(-0.3, 0.3, 29)]),
    "DTLZ2-3": _box(DTLZ2, 0, 1, np.r_[0, 0, np.linspace(-0.3, 0.3, 5)], objectives=3),
    "ZDT1": _box(ZDT1, 0, 1, [0] * 30),
    "ZDT3": _box(ZDT3, 0, 1, [0] * 30),
    "ZDT4": _box(ZDT4, np.r_[0, [-5] * 9], np.r_[1, [5] * 9], [0] * 10),
}

# FON's wells are spheres, which a rotation alone would leave separable; so the axes of an
# orthogonal (cosine) transform are also stretched, by factors from 0.6 to 1.4.
_ODD = np.arange(8) + 0.5
_TURN = np.linspace(0.6, 1.4, 8)[:, None] * np.cos(np.pi / 8 * np.outer(_ODD, _ODD)) / 2


@kernel
def _fon(x: Array, f: Array, rotated: bool) -> None:
    centre = 1 / math.sqrt(len(x))
    near = far = 0.0
    for i in range(len(x)):
        z = x[i]
        if rotated:
            z = 0.0
            for j in range(len(x)):
                z += _TURN[i, j] * x[j]
        near += (z - centre) ** 2
        far += (z + centre) ** 2
    f[0] = 1 - math.exp(-near)
    f[1] = 1 - math.exp(-far)


@kernel
def _dtlz2(x: Array, f: Array) -> None:
    angles = len(f) - 1
    radius = 1.0
    for value in x[angles:]:
        radius += (value - 0.5) ** 2
    for i in range(angles):
        f[angles - i] = radius * math.sin(math.pi / 2 * x[i])
        radius *= math.cos(math.pi / 2 * x[i])
    f[0] = radius


@kernel
def _kur(x: Array, f: Array) -> None:
    f[0] = f[1] = 0.0
    for i in range(len(x) - 1):
        f[0] -= math.exp(-0.2 * math.sqrt(x[i] ** 2 + x[i + 1] ** 2))
    for value in x:
        f[1] += (abs(value) ** 0.8 + 5 * math.sin(value**3)) / 10


@kernel
def _zdt(formula: int, x: Array, f: Array) -> None:
    g = 1.0
    for value in x[1:]:
        if formula == ZDT4:
            g += 10 + value**2 - 10 * math.cos(4 * math.pi * value)
        else:
            g += 9 * value / (len(x) - 1)
    f[0] = x[0]
    f[1] = g - math.sqrt(x[0] * g)
    if formula == ZDT3:
        f[1] -= x[0] * math.sin(10 * math.pi * x[0])


@kernel
def _objectives(formula: int, x: Array, f: Array) -> None:
    if formula == DTLZ2:
        _dtlz2(x, f)
    elif formula == KUR:
        _kur(x, f)
    elif formula in (FON, FON_ROTATED):
        _fon(x, f, formula == FON_ROTATED)
    else:
        _zdt(formula, x, f)


@kernel
def _fill(formula: int, x: Array, f: Array) -> None:
    for row in range(len(x)):
        _objectives(formula, x[row], f[row])


class Scene(NamedTuple):
    """A noisy landscape in the form that kernels take."""

    landscape: Landscape
    varying: bool
    design: Array  # scratch space
    truth: Array


@kernel
def observe(scene: Scene, x: Array, f: Array) -> None:
    """Turn the noise in `f` into evaluations of the unit-cube designs `x`."""
    lower = scene.landscape.lower
    upper = scene.landscape.upper
    for row in range(len(x)):
        moved = row == 0
        for v in range(x.shape[1]):
            value = lower[v] + x[row, v] * (upper[v] - lower[v])
            moved |= value != scene.design[v]
            scene.design[v] = value
        if moved:
            _objectives(scene.landscape.formula, scene.design, scene.truth)
        scale = _LEAST_SCALE + _SCALE_RANGE * x[row, 0] if scene.varying else 1.0
        for k in range(f.shape[1]):
            f[row, k] = scene.truth[k] + scale * f[row, k]


@dataclass(frozen=True)
class NoisyLandscape:
    """A landscape by name, with noise of standard deviation `noise` under one of four models.

    "normal" is the report's. "unequal" doubles it in the first objective and cuts it to a tenth
    in the others. "varying" scales it from 0.1 to 1.9 times across the first variable's range.
    "heavy" is Student's t with 3 degrees of freedom, scaled to the same variance.
    """

    name: str
    noise: float
    noise_model: str = "normal"

    def __post_init__(self) -> None:
        check_choice("problem", self.name, LANDSCAPES)
        check_number("noise", self.noise, zero=True)
        check_choice("noise_model", self.noise_model, NOISE_MODELS)

    @property
    def landscape(self) -> Landscape:
        return LANDSCAPES[self.name]

    def scene(self) -> Scene:
        shape = self.landscape
        varying = self.noise_model == "varying"
        return Scene(shape, varying, np.zeros(len(shape.lower)), np.zeros(shape.objectives))

    def draw(self, rng: np.random.Generator, evaluations: int) -> Array:
        """Noise for `observe`, a row per evaluation. More evaluations only add rows."""
        shape = (evaluations, self.landscape.objectives)
        if self.noise_model == "heavy":
            draws = rng.standard_t(3, shape) / math.sqrt(3)
        else:
            draws = rng.standard_normal(shape)
        draws *= self._levels()
        return draws

    def deviation(self, x: Array) -> Array:
        """The standard deviation of each objective's noise at the unit-cube designs `x`."""
        scale = np.ones((len(x), self.landscape.objectives))
        if self.noise_model == "varying":
            scale *= _LEAST_SCALE + _SCALE_RANGE * x[:, :1]
        return scale * self._levels()

    def _levels(self) -> float | Array:
        if self.noise_model == "unequal":
            return self.noise * np.array([2] + [0.1] * (self.landscape.objectives - 1))
        return self.noise
