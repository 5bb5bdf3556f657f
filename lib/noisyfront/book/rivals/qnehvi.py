"""BoTorch's qLogNEHVI as a rival. Only computing its runs needs the `botorch` extra."""

from dataclasses import dataclass
from typing import Any, ClassVar

import moocore
import numpy as np
from scipy.stats import qmc

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.reference_fronts import Answer, evaluator
from noisyfront.problems.problem import Problem
from noisyfront.study.testbed import Rival

BATCH = 5
# The effort is that of BoTorch's own tutorial on several objectives.
DRAWS = 128  # of the posterior, for the expected gain in hypervolume
RAW_SAMPLES, RESTARTS, ITERATIONS = 512, 10, 200  # of the search for each design
MARGIN = 0.25  # of the front's range: how far behind the nadir the reference point lies


@dataclass(frozen=True)
class QLogNEHVI(Rival):
    """BoTorch's default Gaussian process, which learns the noise, and greedy batches of five.

    Like every rival it is told nothing of the front, so it infers its reference point. It returns
    the evaluated designs whose posterior means are undominated.
    """

    packages: ClassVar = ("botorch", "torch")
    kept: ClassVar = True

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        import torch

        torch.manual_seed(seed)
        evaluate = evaluator(problem, seed)
        lower, upper = np.array(list(problem.variables.values()), float).T
        unit = _opening(len(lower), seed)[:budget]
        f = evaluate(qmc.scale(unit, lower, upper))
        while len(unit) < budget:
            new = _proposals(unit, f, min(BATCH, budget - len(unit)))
            unit, f = np.r_[unit, new], np.r_[f, evaluate(qmc.scale(new, lower, upper))]
        _, mean, stderr = _fit(unit, f)
        best = moocore.is_nondominated(mean)
        return Answer(qmc.scale(unit[best], lower, upper), mean[best], stderr[best], len(unit))


def _opening(variables: int, seed: int) -> Array:
    """2 (d + 1) Sobol points, rounded up to whole batches."""
    size = BATCH * -(-2 * (variables + 1) // BATCH)
    return qmc.Sobol(variables, seed=seed).random_base2(size.bit_length())[:size]


def _fit(unit: Array, f: Array) -> tuple[Any, Array, Array]:
    """The model, which maximises, and its minimised means and errors at the designs so far."""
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


def _proposals(unit: Array, f: Array, count: int) -> Array:
    import torch
    from botorch.acquisition.multi_objective import qLogNoisyExpectedHypervolumeImprovement
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler

    model, mean, _ = _fit(unit, f)
    front = mean[moocore.is_nondominated(mean)]
    # A front of one or two designs has next to no range, and would hem the search in.
    span = np.maximum(np.ptp(front, axis=0), mean.std(axis=0))
    gain = qLogNoisyExpectedHypervolumeImprovement(
        model,
        ref_point=(-(front.max(axis=0) + MARGIN * span)).tolist(),
        X_baseline=torch.tensor(unit),
        sampler=SobolQMCNormalSampler(torch.Size([DRAWS])),
        prune_baseline=True,
    )
    cube = torch.tensor(np.outer([0.0, 1.0], np.ones(unit.shape[1])))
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
