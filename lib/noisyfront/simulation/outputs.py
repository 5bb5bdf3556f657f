"""An output that stands in a program's report or table, and how it is read from there."""

import os
import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path, PurePath
from typing import Any

from noisyfront.checks import check_choice
from noisyfront.simulation.launching import MAX_READ, CommandError
from noisyfront.simulation.printed import read_number
from noisyfront.tables.text import decode

REDUCTIONS = ("mean", "last", "sum", "min", "max")


@dataclass(frozen=True)
class Source:
    """The last match of `pattern` in `file` or in what is printed, or a `column` of `file`."""

    file: str = ""
    pattern: str = ""
    column: str = ""
    reduce: str = ""

    def __str__(self) -> str:
        if self.column:
            return f"the {self.reduce or 'only value'} of column {self.column!r} in {self.file}"
        return f"the last match of '{self.pattern}' in {self.file or 'what the program printed'}"

    def read(self, folder: str, printed: str) -> float:
        path = Path(folder, self.file)
        if self.file and not path.is_file():
            raise CommandError(f"the program wrote no file {self.file}")
        if self.file and path.stat().st_size > MAX_READ:
            raise CommandError(f"{self.file} is larger than the limit of {MAX_READ / 1e6:g} MB")
        try:
            if self.column:
                return self._reduced_column(path)
            if self.file:
                return self._last_match(decode(path.read_bytes()).replace("\r\n", "\n"))
            return self._last_match(printed)
        except ValueError as error:
            raise CommandError(f"{self} cannot be read: {error}") from None

    def _last_match(self, text: str) -> float:
        matches = deque(re.finditer(self.pattern, text, re.MULTILINE), maxlen=1)
        if not matches:
            raise ValueError("nothing matches")
        matched = (matches[0][1] or "").strip()
        if (number := read_number(matched)) is None:
            raise ValueError(f"{matched[:40]!r} is not a number")
        return number

    def _reduced_column(self, path: Path) -> float:
        from noisyfront.tables import cells, names, reading  # which load pandas

        table, point_is_decimal = reading.load(path, [self.column], [], [self.column])
        numbers, _ = cells.numbers(names.select(table, [self.column]), None, point_is_decimal)
        values = numbers[self.column]
        if self.reduce == "last":
            values = values.tail(1)
        if values.hasnans:
            raise ValueError(f"{values.index.name} {values.isna().idxmax()} has no number there")
        if len(values) == 1:
            return float(values.item())
        if not self.reduce:
            raise ValueError(f"there are several rows, so give reduce: {', '.join(REDUCTIONS)}")
        return float(values.agg(self.reduce))


def read_sources(outputs: Any) -> dict[str, Source]:
    """From the user's `outputs`, which are checked."""
    if not isinstance(outputs, Mapping):
        raise ValueError(f"outputs must say where each output is, by name, not {outputs!r}")
    sources = {}
    for name, entry in outputs.items():
        try:
            sources[name] = _source(entry)
        except ValueError as error:
            raise ValueError(f"output {name!r}: {error}") from None
    return sources


def _source(entry: Any) -> Source:
    if not isinstance(entry, Mapping) or ("pattern" in entry) == ("column" in entry):
        raise ValueError(f"give either a pattern, or a file and a column, not {entry!r}")
    for key, value in entry.items():
        check_choice("a key", key, [field.name for field in fields(Source)])
        if not isinstance(value, str | os.PathLike) or not value:
            raise ValueError(f"{key} must be text, not {value!r}")
    source = Source(**{key: os.fspath(value) for key, value in entry.items()})
    if PurePath(source.file).anchor or ".." in PurePath(source.file).parts:
        raise ValueError(
            f"{source.file} is outside the evaluation's folder, where evaluations would read each "
            "other's results: have the program write it under a relative name"
        )
    if source.column and not source.file:
        raise ValueError("a column needs the file that it is in")
    if source.reduce and not source.column:
        raise ValueError("reduce is for a column; a pattern gives its last match")
    if source.reduce:
        check_choice("reduce", source.reduce, REDUCTIONS)
    try:
        groups = re.compile(source.pattern).groups
    except re.error as error:
        raise ValueError(f"the pattern is no regular expression: {error}") from None
    if source.pattern and not groups:
        raise ValueError(r"the pattern needs brackets around the number, as in 'cost = (\S+)'")
    return source
