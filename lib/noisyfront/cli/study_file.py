"""A study file: a program, its problem and the options of its run, in TOML."""

import difflib
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Choice, Integer, Levels, Log
from noisyfront.simulation.command import Command

_REQUIRED = ("command", "budget", "variables", "objectives")
_OPTIONS = ("budget", "seed", "workers", "timeout", "start", "asynchronous")  # of `optimize`
_SETTINGS = {*_REQUIRED, *_OPTIONS, "constraints", "common_random_numbers"}
_KINDS: dict[str, Any] = {"integer": Integer, "log": Log, "levels": Levels, "choice": Choice}


def read_study(path: Path) -> tuple[Problem, dict[str, Any]]:
    """The problem, and the keywords for `optimize`. Paths are relative to the file."""
    study = _read_toml(path)
    _check_keys("a setting", study, _SETTINGS)
    for section in ("variables", "objectives", "constraints"):
        if not isinstance(entries := study.get(section, {}), dict):
            raise ValueError(f"{section} must be a section, headed [{section}], not {entries!r}")
        for name, value in entries.items():
            if (
                name in _SETTINGS
                and not isinstance(value, list | dict)
                and value not in ("min", "max")
            ):
                raise ValueError(f"{name} stands under [{section}]: move it above every section")
    if missing := [name for name in _REQUIRED if study.get(name, {}) == {}]:
        raise ValueError(f"the file has no {', '.join(missing)}")
    problem = Problem(
        Command(study["command"], folder=path.parent),
        {name: _variable(name, entry) for name, entry in study["variables"].items()},
        study["objectives"],
        constraints={n: _limits(n, entry) for n, entry in study.get("constraints", {}).items()},
        common_random_numbers=study.get("common_random_numbers", False),
    )
    options = {name: study[name] for name in _OPTIONS if name in study}
    if "start" in options:
        if not isinstance(options["start"], str):
            raise ValueError(f"start must be the name of a file, not {options['start']!r}")
        options["start"] = path.parent / Path(options["start"]).expanduser()
    return problem, options


def outputs_of(path: Path, problem: Problem, options: dict[str, Any]) -> list[Path]:
    """The study's checkpoint, table and plot. None of them may overwrite a file of the user's."""
    checkpoint, table, _ = outputs = [path.with_suffix(end) for end in (".ckpt", ".csv", ".png")]
    inputs = [path, options.get("start", path), *problem.simulator.paths().values()]  # type: ignore[attr-defined]
    taken = {Path(file).resolve() for file in inputs}
    if table.exists() and not checkpoint.exists() and b"_stderr" not in table.read_bytes():
        taken.add(table.resolve())  # no run has written it
    for output in outputs:
        if output.resolve() in taken:
            raise ValueError(f"the study's results would overwrite {output}: rename either file")
    return outputs


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text := path.read_text("utf-8-sig"))
    except UnicodeDecodeError:
        raise ValueError("a study file must be saved as UTF-8 text") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        raise ValueError(
            f"not valid TOML: {error}, in {line!r}. Use plain spaces, and put text in straight "
            'quotes, as in "min", or in single ones if it has a backslash'
        ) from None


def _check_keys(what: str, given: Collection[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(sorted(known))}"
            raise ValueError(f"{key!r} is not {what}; {hint}")


def _variable(name: str, entry: Any) -> Any:
    kind, values = "", entry
    if isinstance(entry, dict) and len(entry) == 1:
        _check_keys(f"a kind that variable {name!r} can have", entry, _KINDS)
        ((kind, values),) = entry.items()
    if isinstance(values, list) and kind in ("levels", "choice"):
        try:
            return _KINDS[kind](values)
        except (TypeError, ValueError) as error:
            raise ValueError(f"variable {name!r}: {error}") from None
    if isinstance(values, list) and len(values) == 2 and {*map(type, values)} <= {int, float}:
        return _KINDS[kind](*values) if kind else tuple(values)
    raise ValueError(
        f"variable {name!r} must be [low, high], {{ integer = [low, high] }}, "
        f"{{ log = [low, high] }}, {{ levels = [...] }} or {{ choice = [...] }}, not {entry!r}"
    )


def _limits(name: str, entry: Any) -> tuple[Any, Any]:
    if not isinstance(entry, dict) or not entry:
        raise ValueError(
            f"constraint {name!r} must be as {{ max = 5 }} or {{ min = 1, max = 5 }}, not {entry!r}"
        )
    _check_keys(f"a side that constraint {name!r} can have", entry, ("min", "max"))
    return entry.get("min"), entry.get("max")
