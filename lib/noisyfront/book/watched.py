"""A benchmark run, watched for just what the report's claims speak of."""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from noisyfront.metrics import _Yardstick, spacing
from noisyfront.problems.fronts import true_front
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.study.measuring import BENCHMARKS_VERSION, snapshots
from noisyfront.study.testbed import Testbed

MARKS = np.array([*range(2, 20, 2), *range(20, 101, 10)])  # per cent of the budget
EARLY, LATE = 20, 80  # among those marks
CLOSE_TO_FINAL = 0.9  # share of a run's final HVR


@dataclass(frozen=True)
class Watched(Testbed):
    """The benchmark `name`. With `course`, the HVR is also taken at `MARKS` and summed up."""

    name: str
    course: bool = False
    version: ClassVar[int] = BENCHMARKS_VERSION

    def run(
        self, algorithm: Any, *, noise: float, budget: int, seed: int, repetition: int
    ) -> dict[str, float]:
        marks = np.maximum(1, budget * MARKS // 100) if self.course else [budget]
        run = list(snapshots(NoisyLandscape(self.name, noise), algorithm, budget, seed, marks))
        hvr = np.array([_yardstick(self.name).hypervolume_ratio(step.truth) for step in run])
        truth = run[-1].truth
        measures = {"evaluations": run[-1].evaluations, "size": len(truth), "hvr": hvr[-1]}
        measures["spacing"] = spacing(truth)
        if self.name == "DTLZ2B":
            measures["middle"] = share_in_middle(truth)
        return measures | summed_up(hvr) if self.course else measures


def summed_up(hvr: np.ndarray) -> dict[str, float]:
    """Of the HVRs at `MARKS`: their early mean, their late gain, and the settling time.

    That is the share of the budget spent when the run first comes close to its final HVR. A run
    that ends with nothing has taken all of it.
    """
    settled = MARKS[np.argmax(hvr >= CLOSE_TO_FINAL * hvr[-1])] if hvr[-1] > 0 else 100
    return {
        "early": float(hvr[MARKS <= EARLY].mean()),
        "late_gain": float(hvr[-1] - hvr[MARKS == LATE][0]),
        "settling": float(settled / 100),
    }


def share_in_middle(points: np.ndarray) -> float:
    """The share of points that lie between 30° and 60°, seen from the origin."""
    return float(np.mean(abs(np.degrees(np.arctan2(points[:, 1], points[:, 0])) - 45) <= 15))


@cache
def _yardstick(problem: str) -> _Yardstick:
    return _Yardstick(true_front(problem))
