"""A study file: a program, its problem and the options of its run, in TOML."""

import difflib
import math
import re
import tomllib
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from noisyfront.cli.rule import TextRule
from noisyfront.problems.problem import Problem
from noisyfront.problems.space import Choice, Integer, Levels, Log
from noisyfront.simulation.command import Command
from noisyfront.tables.text import decode

_REQUIRED = ("command", "budget", "variables", "objectives")
_SECTIONS = ("variables", "objectives", "constraints", "outputs", "today")
_OF_COMMAND = ("templates", "files", "outputs", "max_seed")
_OF_OPTIMIZE = ("budget", "seed", "workers", "timeout", "start", "asynchronous")
_SETTINGS = {"command", "allowed", "common_random_numbers", *_SECTIONS, *_OF_COMMAND, *_OF_OPTIMIZE}
_KINDS: dict[str, Any] = {"integer": Integer, "log": Log, "levels": Levels, "choice": Choice}
_TOML_ADVICE = {  # by what stands in the line at fault
    r"[^\S \t\r]|\u200b": "Use plain spaces",
    "[\u2018-\u201e]": 'Use straight quotes, as in "min"',
    r'=\s*"[^"]*\\': "Put text that has a backslash in single quotes",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in lower case",
    r"^[^=\"']*=\s*(?!true|false)([^\W\d]|\./)": 'Put text in quotes, as in "min"',
    r"^[^\"']*[=\[,]\s*-?\.\d": "Write a digit before the point, as in 0.5",
}


class Study:
    """Paths in the file are relative to it. Only `problem` needs the program to be there.

    Attributes:
        settings: What the file holds.
        name: That of the file, or of its folder if the file is merely called "study".
        options: The keywords for `optimize`.
        today: The design in use, with every variable, or None.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.resolve().parent.name if path.stem == "study" else path.stem
        self.settings = _read_toml(path)
        _check_layout(self.settings)
        entries = self.settings["variables"]
        self.variables = {name: _variable(name, entry) for name, entry in entries.items()}
        self.today = _today(self.settings.get("today"), self.variables)
        self.options = self.chosen(_OF_OPTIMIZE)
        if (start := self.options.get("start")) is not None:
            if not isinstance(start, str):
                raise ValueError(f"start must be the name of a file, not {start!r}")
            self.options["start"] = path.parent / Path(start).expanduser()

    @cached_property
    def command(self) -> Command:
        command = Command(
            self.settings["command"], **self.chosen(_OF_COMMAND), folder=self.path.parent
        )
        command.failures_folder = self.beside(".failures").absolute()
        return command

    @cached_property
    def problem(self) -> Problem:
        objectives = {
            name: direction.strip().lower() if isinstance(direction, str) else direction
            for name, direction in self.settings["objectives"].items()
        }
        constraints = self.settings.get("constraints", {})
        rule = self.settings.get("allowed")
        return Problem(
            self.command,
            self.variables,
            objectives,
            constraints={name: _limits(name, entry) for name, entry in constraints.items()},
            allowed=None if rule is None else TextRule(rule, list(self.variables)),
            common_random_numbers=self.settings.get("common_random_numbers", False),
        )

    def chosen(self, names: Collection[str]) -> dict[str, Any]:
        """Those of these settings that the file has."""
        return {name: self.settings[name] for name in names if name in self.settings}

    def beside(self, ending: str) -> Path:
        """`study.csv`, for `study.toml` and ".csv"."""
        return self.path.with_suffix(ending)


def _read_toml(path: Path) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", decode(path.read_bytes()))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        twice = "Cannot" in str(error)  # a name is given twice, and the line itself is sound
        advice = [hint for sign, hint in _TOML_ADVICE.items() if re.search(sign, line)]
        fault = f"not valid TOML: {error}, in {line[:200]!r}"
        raise ValueError(f"{fault}. {advice[0]}" if advice and not twice else fault) from None


def _check_layout(settings: dict[str, Any]) -> None:
    _check_keys("a setting", settings, _SETTINGS)
    for section in _SECTIONS:
        entries = settings.get(section, {})
        if not isinstance(entries, dict):
            raise ValueError(f"{section} must be a section, headed [{section}], not {entries!r}")
        for name, value in entries.items():
            is_variable = section == "today" and name in settings.get("variables", {})
            if name in _SETTINGS and not is_variable and not _could_be_entry(value):
                raise ValueError(f"{name} stands under [{section}]: move it above every section")
    if missing := [name for name in _REQUIRED if settings.get(name, {}) == {}]:
        raise ValueError(f"the file has no {', '.join(missing)}")


def _could_be_entry(value: Any) -> bool:
    """Whether it describes a variable or an output, which may be called `workers` or `budget`."""
    if isinstance(value, list):
        return not any(isinstance(item, str) for item in value)
    return isinstance(value, dict) or str(value).strip().lower() in ("min", "max")


def _check_keys(what: str, given: Collection[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(sorted(known))}"
            raise ValueError(f"{key!r} is not {what}; {hint}")


def _variable(name: str, entry: Any) -> Any:
    kind = ""
    values = entry
    if isinstance(entry, dict) and len(entry) == 1:
        _check_keys(f"a kind that variable {name!r} can have", entry, _KINDS)
        ((kind, values),) = entry.items()
    if isinstance(values, list) and kind in ("levels", "choice"):
        try:
            return _KINDS[kind](values)
        except (TypeError, ValueError) as error:
            raise ValueError(f"variable {name!r}: {error}") from None
    if isinstance(values, list) and len(values) == 2 and all(map(_is_number, values)):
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


def _today(given: dict[str, Any] | None, variables: dict[str, Any]) -> dict[str, Any] | None:
    if not given:
        return None
    _check_keys("a variable, as a name under [today] must be", given, variables)
    today = {}
    for name, variable in variables.items():
        fixed = isinstance(variable, tuple) and variable[0] == variable[1]
        if name not in given and not fixed:
            raise ValueError(f"[today] has no value for {name!r}")
        value = given[name] if name in given else variable[0]
        if isinstance(variable, Choice):
            if value not in variable.options:
                raise ValueError(f"today's {name!r} is {value!r}, none of {list(variable.options)}")
            today[name] = variable.options[variable.options.index(value)]
        elif _is_number(value) and math.isfinite(value):
            today[name] = float(value)
        else:
            raise ValueError(f"today's {name!r} must be a number, not {value!r}")
    return today


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
