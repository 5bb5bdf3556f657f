"""The benchmarks as problems whose truth is known."""

import numpy as np
from numpy.typing import ArrayLike

from noisyfront.problems.fronts import true_front
from noisyfront.problems.landscapes import NoisyLandscape, observe
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Array


class Benchmark(Problem):
    """Variables x1, x2, ... and objectives f1, f2, ..., which are all minimised."""

    def __init__(self, noisy: NoisyLandscape) -> None:
        self._noisy = noisy
        _, objectives, lower, upper = noisy.landscape
        bounds = zip(lower.tolist(), upper.tolist(), strict=True)
        variables = {f"x{v}": pair for v, pair in enumerate(bounds, 1)}
        directions = {f"f{k + 1}": "min" for k in range(objectives)}
        super().__init__(self._simulate, variables, directions, vectorized=True)

    def __repr__(self) -> str:
        name = self._noisy.name
        noise = float(self._noisy.noise)
        model = self._noisy.noise_model
        return f"benchmark({name!r}, noise={noise!r}, noise_model={model!r})"

    def true(self, x: ArrayLike) -> Array:
        """The noiseless objectives of a design, or of each row of an array of designs."""
        return self._noisy.landscape.values(self._rows(x)).reshape(self._shape(x))

    def front(self) -> Array:
        """The true front: 20,000 points or more, by rising first objective."""
        return true_front(self._noisy.name).copy()

    def _simulate(self, x: ArrayLike, rng: np.random.Generator) -> Array:
        unit = (self._rows(x) - self._space.lower) / (self._space.upper - self._space.lower)
        f = self._noisy.draw(rng, len(unit))
        observe(self._noisy.scene(), unit, f)
        return f.reshape(self._shape(x))

    def _rows(self, x: ArrayLike) -> Array:
        rows = np.array(x, float, order="C", ndmin=2)
        width = len(self.variables)
        if rows.shape[1:] != (width,):
            raise ValueError(f"x must have shape (designs, {width}), not {np.shape(x)}")
        return rows

    def _shape(self, x: ArrayLike) -> tuple[int, ...]:
        return (*np.shape(x)[:-1], len(self.objectives))


def benchmark(name: str, noise: float = 0.0, *, noise_model: str = "normal") -> Benchmark:
    """A test problem with a known front, such as the report's "FON", "DTLZ2B" and "KUR".

    `noise` is the standard deviation added to each objective, so 0.1 is the report's "10 %".
    `noise_model` is "normal", "unequal", "varying" or "heavy".
    """
    return Benchmark(NoisyLandscape(name, noise, noise_model))
