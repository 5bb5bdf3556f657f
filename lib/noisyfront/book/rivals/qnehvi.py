"""BoTorch as a rival. Only computing its runs needs the `botorch` extra."""

from dataclasses import dataclass
from typing import Any, ClassVar

import moocore
import numpy as np
from scipy.stats import qmc

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.answers import Answer, evaluator, from_unit, to_unit
from noisyfront.problems.problem import Problem
from noisyfront.study.testbed import Rival

BATCH = 5
# The effort is that of BoTorch's own tutorial on several objectives.
DRAWS = 128  # of the posterior, for the expected gain
RAW_SAMPLES = 512  # from which the search for each design starts
RESTARTS = 10
ITERATIONS = 200
MARGIN = 0.25  # of the front's range: how far behind the nadir the reference point lies


@dataclass(frozen=True)
class QLogNEHVI(Rival):
    """BoTorch's default Gaussian process, which learns the noise, and greedy batches of five.

    Like every rival it is told nothing of the front, so it infers its reference point. Limits are
    its outcome constraints, and whole variables are rounded. It returns the evaluated designs
    whose posterior means meet the limits and are undominated.
    """

    packages: ClassVar = ("botorch", "torch")
    kept: ClassVar = True

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        import torch

        torch.manual_seed(seed)
        evaluate = evaluator(problem, seed)
        x = from_unit(problem, _opening(len(problem.variables), seed)[:budget])
        f = evaluate(x)
        while len(x) < budget:
            gain = self._gain(problem, to_unit(problem, x), f)
            new = from_unit(problem, _proposals(gain, x.shape[1], min(BATCH, budget - len(x))))
            x = np.r_[x, new]
            f = np.r_[f, evaluate(new)]
        _, mean, stderr = _fit(to_unit(problem, x), f)
        return Answer.of_model(problem, x, mean, stderr, len(x))

    def _gain(self, problem: Problem, unit: Array, f: Array) -> Any:
        from botorch.acquisition.multi_objective import qLogNoisyExpectedHypervolumeImprovement
        from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective

        count = len(problem.objectives)
        model, mean, _ = _fit(unit, f)
        objectives, excess = np.hsplit(mean, [count])
        feasible = (excess <= 0).all(axis=1)
        front = moocore.filter_dominated(objectives[feasible] if feasible.any() else objectives)
        # A front of one or two designs has next to no range, and would hem the search in.
        span = np.maximum(np.ptp(front, axis=0), objectives.std(axis=0))
        return qLogNoisyExpectedHypervolumeImprovement(
            model,
            ref_point=(-(front.max(axis=0) + MARGIN * span)).tolist(),
            objective=IdentityMCMultiOutputObjective(outcomes=list(range(count))),
            **_shared_options(unit, range(count, f.shape[1])),
        )


@dataclass(frozen=True)
class QLogNEI(QLogNEHVI):
    """The same for one objective, with the noisy expected improvement."""

    def _gain(self, problem: Problem, unit: Array, f: Array) -> Any:
        from botorch.acquisition import GenericMCObjective, qLogNoisyExpectedImprovement

        return qLogNoisyExpectedImprovement(
            _fit(unit, f)[0],
            objective=GenericMCObjective(lambda draws, X=None: draws[..., 0]),
            **_shared_options(unit, range(1, f.shape[1])),
        )


def _opening(variables: int, seed: int) -> Array:
    """2 (d + 1) Sobol points, rounded up to whole batches."""
    size = BATCH * -(-2 * (variables + 1) // BATCH)
    return qmc.Sobol(variables, seed=seed).random_base2(size.bit_length())[:size]


def _fit(unit: Array, f: Array) -> tuple[Any, Array, Array]:
    """The model, which is of -f, and the means and errors of f at the designs so far."""
    import torch
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from gpytorch.mlls import ExactMarginalLogLikelihood

    x = torch.tensor(unit)
    model = SingleTaskGP(x, torch.tensor(-f))
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    with torch.no_grad():
        posterior = model.posterior(x)
        return model, -posterior.mean.numpy(), posterior.variance.sqrt().numpy()


def _shared_options(unit: Array, limited: range) -> dict[str, Any]:
    import torch
    from botorch.sampling import SobolQMCNormalSampler

    excesses = [lambda draws, column=column: -draws[..., column] for column in limited]
    return {
        "X_baseline": torch.tensor(unit),
        "sampler": SobolQMCNormalSampler(torch.Size([DRAWS])),
        "constraints": excesses or None,
        "prune_baseline": True,
    }


def _proposals(gain: Any, variables: int, count: int) -> Array:
    import torch
    from botorch.optim import optimize_acqf

    cube = torch.tensor(np.outer([0.0, 1.0], np.ones(variables)))
    options = {"maxiter": ITERATIONS, "init_batch_limit": RAW_SAMPLES}
    designs, _ = optimize_acqf(
        gain,
        cube,
        count,
        RESTARTS,
        RAW_SAMPLES,
        options=options,
        sequential=True,
        retry_on_optimization_warning=False,  # or one stalled start would discard all ten
    )
    return designs.numpy()
