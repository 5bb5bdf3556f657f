"""Optuna's samplers and pymoo's NSGA-II, each run through its own package."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.book.rivals.answers import Answer, bounds, evaluator, to_unit
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Choice, Integer
from noisyfront.study.testbed import Rival

# On other seeds and COCO instances, multivariate TPE scored higher than the default, and sooner.
_SAMPLERS: dict[str, dict[str, Any]] = {"TPE": {"multivariate": True}, "NSGAII": {}, "GP": {}}


@dataclass(frozen=True)
class Optuna(Rival):
    """One evaluation a trial, with the `sampler` "TPE" or "NSGAII". It returns `best_trials`."""

    sampler: str = "TPE"
    packages: ClassVar[tuple[str, ...]] = ("optuna",)

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        study = self._study(problem, budget, seed)
        best = study.best_trials
        return Answer.of(_designs(problem, best), _outputs(problem, best), np.nan, budget)

    def _study(self, problem: Problem, budget: int, seed: int) -> Any:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        evaluate = evaluator(problem, seed)
        objectives = len(problem.objectives)

        def objective(trial: optuna.Trial) -> list[float]:
            for variable in problem.variables.items():
                _suggest(trial, *variable)
            outputs = evaluate(_designs(problem, [trial]))[0].tolist()
            trial.set_user_attr("outputs", outputs)
            for number, excess in enumerate(outputs[objectives:]):
                trial.set_constraint(str(number), excess)
            return outputs[:objectives]

        settings = _SAMPLERS[self.sampler] | {"seed": seed % 2**32}
        sampler = getattr(optuna.samplers, f"{self.sampler}Sampler")(**settings)
        study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)
        study.optimize(objective, n_trials=budget)
        return study


@dataclass(frozen=True)
class OptunaGP(Optuna):
    """Optuna's GPSampler, at its defaults. Only computing its runs needs the `botorch` extra."""

    sampler: str = "GP"
    packages: ClassVar = ("optuna", "torch")
    kept: ClassVar = True


@dataclass(frozen=True)
class SmoothedOptuna(Optuna):
    """Optuna searches, and then scikit-learn's Gaussian process smooths each output of its trials.

    It returns the trials whose posterior means meet the limits and are undominated.
    """

    packages: ClassVar = ("optuna", "scikit-learn")
    kept: ClassVar = True

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        trials = self._study(problem, budget, seed).trials
        x = _designs(problem, trials)
        fits = [smooth(to_unit(problem, x), y) for y in _outputs(problem, trials).T]
        mean, stderr = np.transpose(fits, (1, 2, 0))
        return Answer.of_model(problem, x, mean, stderr, budget)


def smooth(unit: Array, y: Array) -> tuple[Array, Array]:
    """The posterior mean and error at each design: Matérn 5/2, with noise of one learnt size."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    surface = 1.0 * kernels.Matern(np.full(unit.shape[1], 0.5), (0.03, 100), nu=2.5)
    model = GaussianProcessRegressor(surface + kernels.WhiteKernel(0.1), normalize_y=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # an idle variable meets its bound
        model.fit(unit, y)
    mean, deviation = model.predict(unit, return_std=True)
    return mean, np.sqrt(np.maximum(deviation**2 - model.kernel_.k2.noise_level * y.var(), 0))


def _designs(problem: Problem, trials: list[Any]) -> Array:
    labelled = any(isinstance(kind, Choice) for kind in problem.variables.values())
    rows = [[trial.params[name] for name in problem.variables] for trial in trials]
    return np.array(rows, object if labelled else float)


def _outputs(problem: Problem, trials: list[Any]) -> Array:
    count = len(problem.objectives) + len(problem.constraints or {})
    return np.reshape([trial.user_attrs["outputs"] for trial in trials], (-1, count))


def _suggest(trial: Any, name: str, kind: Any) -> Any:
    if isinstance(kind, Choice):
        return trial.suggest_categorical(name, kind.options)
    if isinstance(kind, Integer):
        return trial.suggest_int(name, kind.low, kind.high)
    return trial.suggest_float(name, *kind)


@dataclass(frozen=True)
class AveragedNSGA2(Rival):
    """NSGA-II with pymoo's default operators, on the mean of `samples` evaluations a design.

    Limits are judged by that mean. The variables are all real or all whole.
    """

    population: int
    samples: int
    packages: ClassVar = ("pymoo",)

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem as Box
        from pymoo.optimize import minimize

        evaluate = evaluator(problem, seed)
        lower, upper, whole = bounds(problem)
        count = len(problem.objectives)
        samples = self.samples

        class Averaged(Box):
            def _evaluate(self, x: Array, out: dict[str, Array]) -> None:
                f = evaluate(np.repeat(x, samples, axis=0)).reshape(len(x), samples, -1)
                out["F"], out["G"] = np.hsplit(f.mean(axis=1), [count])
                deviation = f.std(axis=1, ddof=1) if samples > 1 else f[:, 0] * np.nan
                out["stderr"] = deviation / samples**0.5

        averaged = Averaged(len(lower), count, len(problem.constraints or {}), xl=lower, xu=upper)
        algorithm = NSGA2(self.population, **(_whole_operators() if whole.all() else {}))
        generations = budget // (self.population * samples)
        found = minimize(averaged, algorithm, ("n_gen", generations), seed=seed).algorithm
        x, f, excess, stderr = found.opt.get("X", "F", "G", "stderr")  # if none passed, the nearest
        return Answer.of(x, np.hstack([f, excess]), stderr, found.evaluator.n_eval * samples)


def _whole_operators() -> dict[str, Any]:
    """As pymoo's manual sets them for discrete variables."""
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.operators.sampling.rnd import IntegerRandomSampling

    options = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    return {
        "sampling": IntegerRandomSampling(),
        "crossover": SBX(**options),
        "mutation": PM(**options),
    }
