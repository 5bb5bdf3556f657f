"""A result from a checkpoint alone."""

import dataclasses
import os
import re
import warnings
from pathlib import Path

from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.algorithms.moearf import MOEARF
from noisyfront.algorithms.pmosa import PMOSA
from noisyfront.algorithms.pooled import PooledSearch
from noisyfront.algorithms.rtea import RTEA
from noisyfront.checkpoint.file import HEADING, Checkpoint
from noisyfront.checkpoint.log import Restart
from noisyfront.checkpoint.settings import Settings, origin_of, space_of
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.results.result import Result
from noisyfront.running.run import Run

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
    try:
        arguments = space_of(settings), _algorithm(settings), saved.budget, settings["seed"]
        run = Run(*arguments, None, saved.start, _benchmark(settings), origin=origin_of(settings))
    except (KeyError, TypeError, ValueError) as error:
        raise saved.refusal(f"has settings that cannot be used: {error}") from None
    run.enter(events)
    run.log.path = saved.path
    if settings.get("start") and not saved.start:
        warnings.warn(
            f"checkpoint {saved.path} is of an earlier format, which did not store the rows of "
            "`start`. Its own evaluations and a finished run's answer are whole, but any earlier "
            "data are missing from what is estimated anew. To use them, repeat the run's call",
            RuntimeWarning,
            stacklevel=2,
        )
    return Result(run.log, run.algorithm, run.answer or saved.interim or _so_far(run))


def _algorithm(settings: Settings) -> Algorithm:
    if (kind := ALGORITHMS.get(settings["algorithm"])) is None:
        raise ValueError(f"{settings['algorithm']} is none of the library's algorithms")
    names = [field.name for field in dataclasses.fields(kind) if field.name in settings]
    return kind(**{name: settings[name] for name in names})


def _benchmark(settings: Settings) -> NoisyLandscape | None:
    call = r"benchmark\('(.+)', noise=(.+), noise_model='(.+)'\)"
    found = re.fullmatch(call, settings["problem"])
    return NoisyLandscape(found[1], float(found[2]), found[3]) if found else None


def _so_far(run: Run) -> Estimates:
    if run.algorithm.flexible:  # a new search learns from all of the rows at once
        run.enter([Restart(run.budget)])
    else:
        run.batch()  # which replays the run
    found, log = run.estimates(), run.log
    if log.origin.rule is None:
        return found
    # The rule is not at hand, but every design that was evaluated kept to it.
    tried = set(map(tuple, log.space.numbers(log.as_asked(log.done.nonzero()[0])).tolist()))
    keep = [tuple(design) in tried for design in log.space.numbers(found.x).tolist()]
    return found._replace(x=found.x[keep], f=found.f[keep], stderr=found.stderr[keep])
