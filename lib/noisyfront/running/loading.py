"""A result from a checkpoint alone."""

import dataclasses
import os
import re
import warnings
from pathlib import Path

import numpy as np

from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.algorithms.moearf import MOEARF
from noisyfront.algorithms.pmosa import PMOSA
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.checkpoint.file import HEADING, Checkpoint
from noisyfront.checkpoint.log import Logbook
from noisyfront.checkpoint.settings import REPLICATIONS, Settings, origin_of, space_of
from noisyfront.results.result import Result
from noisyfront.running.planner import Planner
from noisyfront.running.repeats import without_false_errors
from noisyfront.running.tasks import prepare

ALGORITHMS = {kind.__name__: kind for kind in (PooledSearch, PMOSA, MOEARF, RTEA)}


def is_checkpoint(path: str | os.PathLike[str]) -> bool:
    if not (path := Path(path).expanduser()).is_file():
        return False
    with path.open("rb") as file:
        return HEADING in file.read(len(HEADING) + 3)  # an editor may add a byte-order mark


def load(path: str | os.PathLike[str]) -> Result:
    """The result in a checkpoint, or in a file from `Result.save`. It needs no simulator.

    An unfinished run gives its answer so far. The file is only read, so its run may be under way.
    """
    saved, events = Checkpoint.peek(path)
    settings = saved.settings
    if str(settings.get("problem")).startswith(REPLICATIONS):
        raise saved.refusal("holds no search, but the replications of `compare` or `settle`")
    try:
        algorithm = _algorithm(settings)
        arguments = space_of(settings), algorithm, saved.budget, settings["seed"]
        _, log = prepare(*arguments, origin_of(settings), None, saved.start, _noise(settings))
        algorithm.start(log.task)
    except (KeyError, TypeError, ValueError) as error:
        raise saved.refusal(f"has settings that cannot be used: {error}") from None
    for event in events:
        log.enter(event)
    log.path = saved.path
    if settings["start"] and not saved.start:
        warnings.warn(
            f"checkpoint {saved.path} is of an earlier format, which did not store the rows of "
            "`start`. Its own evaluations and a finished run's answer are whole, but any earlier "
            "data are missing from what is estimated anew. To use them, repeat the run's call",
            RuntimeWarning,
            stacklevel=2,
        )
    return Result(log, algorithm, log.answer or saved.interim or _so_far(log, algorithm))


def _algorithm(settings: Settings) -> Algorithm:
    if (kind := ALGORITHMS.get(settings["algorithm"])) is None:
        raise ValueError(f"{settings['algorithm']} is none of the library's algorithms")
    names = [field.name for field in dataclasses.fields(kind) if field.name in settings]
    return kind(**{name: settings[name] for name in names})


def _noise(settings: Settings) -> float | None:
    found = re.fullmatch(r"benchmark\('.+', noise=(.+), noise_model='.+'\)", settings["problem"])
    return float(found[1]) if found else None


def _so_far(log: Logbook, algorithm: Algorithm) -> Estimates:
    found = without_false_errors(Planner(log, algorithm, log.task).estimates(), log)
    if log.origin.rule is None:
        return found
    # The rule is not at hand, but every design that was evaluated kept to it.
    tried = set(map(tuple, log.space.numbers(log.as_asked(log.done.nonzero()[0])).tolist()))
    keep = [tuple(design) in tried for design in log.space.numbers(found.x).tolist()]
    return found.rows(np.array(keep, bool))
