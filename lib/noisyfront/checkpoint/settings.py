"""What a run is, as the plain values on a checkpoint's second line, and how two runs differ."""

import dataclasses
import hashlib
import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

from noisyfront.algorithms.base import Algorithm
from noisyfront.checkpoint.log import Logbook, Origin
from noisyfront.problems.space import Choice, Integer, Levels, Log, Space

Settings = dict[str, Any]

REPLICATIONS = "replications of "  # begins the `problem` of a file that holds no search
_MAY_DIFFER = ("budget", "files", "seeded")  # or are compared elsewhere


def options_of(algorithm: Algorithm) -> Settings:
    options = dataclasses.asdict(algorithm)  # type: ignore[call-overload]
    plain = {name: np.array(value).tolist() for name, value in options.items()}
    return {"algorithm": type(algorithm).__name__, **plain}


def settings_of(log: Logbook, options: Settings) -> Settings:
    space = log.space
    origin = log.origin
    rows = None
    if log.start:  # in single precision, so that a trip through text leaves it the same
        with np.errstate(over="ignore"):
            table = np.hstack([part for part in log.start if part is not None]).astype("<f4")
        rows = f"({len(table)} rows, {hashlib.sha256(table.tobytes()).hexdigest()[:8]})"
    settings = {
        "problem": origin.problem,
        "variables": [[name, *_terms(space, v, name)] for v, name in enumerate(space.variables)],
        "objectives": list(space.objectives.items()),
        "constraints": list(space.constraints.items()) or None,
        "allowed": origin.rule,
        "start": rows,
        "vectorized": origin.vectorized,
        "common_random_numbers": origin.common_random_numbers or None,
        "files": origin.files,
        "seeded": origin.seeded,
        "budget": log.task.budget,
        "seed": log.task.seed,
        **options,
    }
    return json.loads(json.dumps(settings))


def _terms(space: Space, v: int, name: str) -> list[Any]:
    if name in space.choices:
        return [space.choices[name]]
    if name in space.ladders:
        return [space.ladders[name].tolist(), "levels"]
    scale = ["log"] if space.logarithmic[v] else []
    return [space.lower[v], space.upper[v], bool(space.whole[v]), *scale]


def _variable(terms: list[Any]) -> Any:
    match terms:
        case [options]:
            return Choice(options)
        case [values, "levels"]:
            return Levels(values)
        case [low, high, _, "log"]:
            return Log(low, high)
        case [low, high, whole]:
            return Integer(low, high) if whole else (low, high)
    raise ValueError


def space_of(settings: Settings) -> Space:
    variables = {name: _variable(terms) for name, *terms in settings["variables"]}
    return Space(variables, dict(settings["objectives"]), dict(settings["constraints"] or ()))


def origin_of(settings: Settings) -> Origin:
    return Origin(
        problem=str(settings["problem"]),
        vectorized=bool(settings["vectorized"]),
        common_random_numbers=bool(settings["common_random_numbers"]),
        rule=settings["allowed"],
        files=settings["files"],
        seeded=bool(settings["seeded"]),
    )


def difference(theirs: Settings, ours: Settings) -> str:
    """The first setting in which a file differs from a call, in words. The budget may differ."""
    before = space_of(theirs)
    now = space_of(ours)
    for name, old in theirs.items():
        if name in _MAY_DIFFER or old == (new := ours.get(name, old)):
            continue
        if name in ("variables", "objectives", "constraints"):
            change = _change(vars(before)[name], vars(now)[name], name)
            return f"it has {name} that differ: {change}"
        if name == "common_random_numbers":
            return f"it has {name} {bool(old)}, and this call has {bool(new)}"
        return f"it has {name} {old}, and this call has {new}"
    return ""


def changed_files(theirs: Settings, ours: Settings) -> str:
    """In words. A file that has come or gone, such as a log, is left to the replay."""
    now = ours["files"] or {}
    before = dict(theirs["files"] or {})
    changed = [repr(name) for name in before if before[name] != now.get(name, before[name])]
    more = f" and {len(changed) - 5} more files" if len(changed) > 5 else ""
    verb = "have" if len(changed) > 1 else "has"
    return f"{', '.join(changed[:5])}{more} {verb} changed since it was written" if changed else ""


def _change(before: dict[str, Any], now: dict[str, Any], kind: str) -> str:
    changes = []
    for name in before | now:
        old, new = (_words(d[name], kind) if name in d else "left out" for d in (before, now))
        if old != new:
            changes.append(f"{name!r} was {old}, and is now {new}")
    return "; ".join(changes) or f"their order was {list(before)}, and is now {list(now)}"


def _words(thing: Any, kind: str) -> str:
    match thing:
        case Choice(options):
            return f"one of {list(options)}"
        case Levels(values):
            return f"one of the levels {', '.join(map(_number, values))}"
        case Integer(low, high):
            return f"a whole number from {_number(low)} to {_number(high)}"
        case Log(low, high):
            return f"from {_number(low)} to {_number(high)} on a log scale"
        case (low, high) if kind == "variables":
            return f"from {_number(low)} to {_number(high)}"
        case (low, high):
            sides = [("at least", low), ("at most", high)]
            return " and ".join(f"{side} {_number(v)}" for side, v in sides if np.isfinite(v))
    return f"{thing}imised"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def carrying_over(theirs: Settings, ours: Settings, path: Path) -> str:
    """The call that starts our run from their evaluations, if those have all that it needs."""
    before = space_of(theirs)
    now = space_of(ours)
    if set(now.variables) - set(before.variables) or set(now.outputs) - set(before.outputs):
        return ""
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    unused = next(name for name in names if not name.exists())
    call = "Optimizer(..." if ours["problem"] == Origin().problem else "optimize(problem"
    seed = ours["seed"] + (ours["seed"] == theirs.get("seed"))  # or it would repeat their noise
    return (
        f"nf.{call}, budget={ours['budget']}, seed={seed}, "
        f"start={str(path)!r}, checkpoint={str(unused)!r})"
    )
