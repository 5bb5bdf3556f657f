"""A reader's own problem."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from noisyfront.checks import check_rule, check_switch
from noisyfront.problems.space import Array, Limits, Rule, Space, Variables


@dataclass(frozen=True, eq=False)
class Problem:
    """A random simulator, the variables that it takes and the outputs that it returns.

    Args:
        simulator: `simulator(x, rng)` gets a design, as a 1-D array in the order of `variables`,
            and a NumPy generator. It returns one number per output, by name or in order: the
            objectives, then the other outputs that have constraints.
        variables: Each name's `(low, high)`, `Integer`, `Log`, `Levels` or `Choice`.
        objectives: One or more names, each with "min" or "max".
        vectorized: If true, `x` is (k, variables) and the simulator returns (k, outputs).
        constraints: Limits `(low, high)` on the true means of outputs. None leaves a side open.
        allowed: `allowed(x)` says whether one design may be evaluated.
        common_random_numbers: If true, several designs are run on each seed, which sharpens their
            differences if the simulator uses its draws alike in every design.
    """

    simulator: Callable[[Array, np.random.Generator], Any]
    variables: Variables
    objectives: Mapping[str, str]
    vectorized: bool = False
    _: KW_ONLY
    constraints: Limits | None = None
    allowed: Rule | None = None
    common_random_numbers: bool = False
    _space: Space = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.simulator):
            raise TypeError(f"simulator must be a function of (x, rng), not {self.simulator!r}")
        check_switch("vectorized", self.vectorized)
        check_switch("common_random_numbers", self.common_random_numbers)
        check_rule("allowed", self.allowed)
        space = Space(self.variables, self.objectives, self.constraints)
        vars(self).update(_space=space, variables=space.variables, objectives=space.objectives)
        if hasattr(type(self.simulator), "for_problem"):  # a Command, which needs the names
            vars(self)["simulator"] = self.simulator.for_problem(self)  # type: ignore[attr-defined]
