"""Multi-objective optimisation under noise."""

from noisyfront import metrics
from noisyfront.algorithms.moearf import MOEARF
from noisyfront.algorithms.pmosa import PMOSA
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.problems.benchmarks import benchmark
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Choice, Integer, Levels, Log
from noisyfront.ranking import rank
from noisyfront.results.result import Result
from noisyfront.running.compare import compare
from noisyfront.running.loading import load
from noisyfront.running.optimize import optimize
from noisyfront.running.optimizer import Optimizer
from noisyfront.running.settle import settle
from noisyfront.simulation.command import Command

__version__ = "0.4.0"

__all__ = [
    "MOEARF",
    "PMOSA",
    "RTEA",
    "Choice",
    "Command",
    "Integer",
    "Levels",
    "Log",
    "Optimizer",
    "PooledSearch",
    "Problem",
    "Result",
    "benchmark",
    "compare",
    "load",
    "metrics",
    "optimize",
    "rank",
    "settle",
]
