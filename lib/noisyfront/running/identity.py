"""What tells one run from another, so that a checkpoint resumes only its own."""

import hashlib
import inspect
import sys
import warnings
from contextlib import suppress
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Record
from noisyfront.problems.benchmarks import Benchmark
from noisyfront.problems.problem import Problem
from noisyfront.running.run import Run
from noisyfront.simulation.command import Command
from noisyfront.simulation.workers import Workers

DEPTH = 12  # how many references are followed from a simulator


def attach_checkpoint(run: Run, path: Any) -> Checkpoint:
    """Give the run a checkpoint that takes no other run's file."""
    run.saved = Checkpoint.of(path, run.log, run.algorithm)
    run.log.path = run.saved.path
    return run.saved


def digest(problem: Problem) -> str:
    """Changes with a simulator's code, and with the data and functions that it refers to.

    A hash of its pickle would not do: that misses an edit in an imported module, and differs from
    process to process if the script defines a class.
    """
    if isinstance(problem, Benchmark):
        return ""
    summary, seen, things = hashlib.sha256(), {}, [problem.simulator]
    for _ in range(DEPTH):
        things, level = [], things
        for thing in level:
            if isinstance(thing, int | float | str | bytes | np.number):
                summary.update(thing if isinstance(thing, bytes) else ascii(thing).encode())
            elif id(thing) not in seen:
                seen[id(thing)] = thing
                with suppress(Exception):  # an object that will not be looked into
                    things += _parts(thing)
    return summary.hexdigest()[:16]


def _parts(thing: Any) -> Any:
    if inspect.ismodule(thing) or inspect.isclass(thing) or inspect.isfunction(thing):
        if _is_installed(thing):
            return thing.__name__, getattr(thing, "__wrapped__", None)
        if not inspect.isfunction(thing):
            own = [part for name, part in vars(thing).items() if name[:2] != "__" or callable(part)]
            return *own, getattr(thing, "__bases__", None)
    if isinstance(thing, tuple | list | dict):
        return thing.values() if isinstance(thing, dict) else thing
    if isinstance(thing, Command):
        return list(thing.digests().values())
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_names, thing.co_consts
    if inspect.ismethod(thing):
        return thing.__func__, thing.__self__
    if inspect.isfunction(thing):
        used = [thing.__globals__.get(name) for name in _names(thing.__code__)]
        used += [cell.cell_contents for cell in thing.__closure__ or ()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, *used
    if type(thing) is np.ndarray or type(thing).__name__ in ("DataFrame", "Series"):
        array = np.asarray(thing)
        return array.tolist() if array.dtype == object else [array.tobytes()]
    if hasattr(thing, "__wrapped__"):  # compiled by numba, say
        return [thing.__wrapped__]
    return type(thing), vars(thing)


def _is_installed(thing: Any) -> bool:
    module = inspect.getmodule(thing)
    path = getattr(module, "__file__", None) or ""
    package = getattr(module, "__name__", "").partition(".")[0]
    return package in ("noisyfront", *sys.stdlib_module_names) or "-packages" in path


def _names(code: CodeType) -> list[str]:
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c)]
    return [*code.co_names, *inner]


def check_simulator(saved: Checkpoint, run: Run, crew: Workers) -> None:
    """Refuse a simulator that has changed, unless it repeats the last call that succeeded."""
    if saved.simulator in saved.simulators or (last := saved.success) is None:
        return
    again: list[Record] = []
    crew.evaluate([last.rows], run.log.x, again.append)
    if np.allclose(again[0].f, last.f, rtol=1e-9, atol=0, equal_nan=True):
        return
    crew.evaluate([last.rows], run.log.x, again.append)
    if np.array_equal(again[0].f, again[1].f, equal_nan=True):
        outcome = f"raises {again[0].error}" if again[0].error else "gives other values"
        raise saved.refusal(
            "is from another problem: the simulator has changed, and for evaluation "
            f"{last.rows[0]} it now {outcome}",
            saved.settings,
        )
    warnings.warn(
        "the simulator has changed since the checkpoint was written. It draws on chance other "
        "than its rng, so whether it is still the same problem cannot be checked",
        RuntimeWarning,
        stacklevel=3,
    )
