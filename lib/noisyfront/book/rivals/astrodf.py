"""SimOpt's ASTRO-DF, a trust-region method for one noisy objective, as a rival."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from noisyfront.book.rivals.answers import Answer, evaluator, from_unit
from noisyfront.problems.problem import Problem
from noisyfront.study.testbed import Rival


@dataclass(frozen=True)
class AstroDF(Rival):
    """At its defaults, from the centre of the box, and like every contender without gradients.

    Its trust region is a ball, so it searches the unit cube. Whole variables are rounded. It
    returns its last incumbent, with that design's own mean.
    """

    packages: ClassVar = ("simoptlib",)
    version: ClassVar = 2

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        from simopt.base import Objective, RepResult
        from simopt.solvers.astrodf import ASTRODF

        variables = len(problem.variables)
        evaluate = evaluator(problem, seed)

        def simulate(solution: Any, replications: int = 1) -> None:
            x = from_unit(problem, np.tile(solution.x, (replications, 1)))
            for value in evaluate(x).ravel():
                solution.add_replicate_result(RepResult([Objective(value)]))

        as_simopt_sees_it = SimpleNamespace(
            dim=variables,
            lower_bounds=(0.0,) * variables,
            upper_bounds=(1.0,) * variables,
            minmax=(-1,),
            gradient_available=False,
            factors={"budget": budget, "initial_solution": (0.5,) * variables},
            get_random_solution=lambda own: own.random(variables),
            vector_to_factor_dict=lambda x: {},
            simulate=simulate,
        )
        solver = ASTRODF(fixed_factors={"crn_across_solns": False})
        solver.attach_rngs([np.random.default_rng(seed)] * 3)
        last = solver.run(as_simopt_sees_it)[0][-1]
        x = from_unit(problem, np.array([last.x]))
        return Answer.of(x, last.objectives_mean[None], last.objectives_stderr, solver.budget.used)
