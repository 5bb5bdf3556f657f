"""SimOpt's ASTRO-DF, a trust-region method for one noisy objective, as a rival."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from noisyfront.book.rivals.reference_fronts import Answer, bounds, standard
from noisyfront.problems.problem import Problem
from noisyfront.study.testbed import Rival


@dataclass(frozen=True)
class AstroDF(Rival):
    """At its defaults, from the centre of the box, and like every contender without gradients.

    Whole variables are rounded. If the problem allows common random numbers, the nth replication
    of every design has the same seed. It returns its last incumbent, with that design's own mean.
    """

    packages: ClassVar = ("simoptlib",)

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        from simopt.base import Objective, RepResult
        from simopt.solvers.astrodf import ASTRODF

        lower, upper, whole = bounds(problem)
        rng = np.random.default_rng(seed)

        def simulate(solution: Any, replications: int = 1) -> None:
            x = np.where(whole, np.round(solution.x), solution.x)
            for _ in range(replications):
                common = problem.common_random_numbers
                own = np.random.default_rng([seed, solution.n_reps + 1]) if common else rng
                outputs = problem.simulator(x[None] if problem.vectorized else x, own)
                value = standard(problem, np.reshape(outputs, (1, 1))).item()
                solution.add_replicate_result(RepResult([Objective(value)]))

        as_simopt_sees_it = SimpleNamespace(
            dim=len(lower),
            lower_bounds=tuple(lower),
            upper_bounds=tuple(upper),
            minmax=(-1,),
            gradient_available=False,
            factors={"budget": budget, "initial_solution": tuple((lower + upper) / 2)},
            get_random_solution=lambda own: own.uniform(lower, upper),
            vector_to_factor_dict=lambda x: {},
            simulate=simulate,
        )
        solver = ASTRODF(fixed_factors={"crn_across_solns": problem.common_random_numbers})
        solver.attach_rngs([rng] * 3)
        last = solver.run(as_simopt_sees_it)[0][-1]
        x = np.where(whole, np.round([last.x]), [last.x])
        f, stderr = last.objectives_mean[None], last.objectives_stderr[None]
        return Answer(x, f, stderr, solver.budget.used)
