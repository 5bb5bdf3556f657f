"""Which column a name means, and which option of a `Choice` a label means."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

BLANKS = ("", "nan", "NaT", "<NA>", "None")  # what an empty cell has become, as text
_GUARD = re.compile(
    "'(?=[\\s\"]*[-=+@\uff0d\uff1d\uff0b\uff20])"
)  # keeps text from being a formula
# What may stand before a name, the closest fit first. The prefixes are Optuna's.
_PREFIXES = [
    re.compile(p) for p in ("", "(params|values?|user_attrs)_", "system_attrs_constraints:")
]


def fold(name: object) -> str:
    """A name without letter case and stray spaces."""
    lower = _unguarded(name).replace("\u200b", "").lower()
    lower = lower.replace("i\u0307", "i")  # İ leaves its dot.
    return unicodedata.normalize("NFC", " ".join(lower.split()))


def _unguarded(name: object) -> str:
    return _GUARD.sub("", str(name))


def meanings(column: object) -> set[str]:
    """The folded names that a column could answer to."""
    folded = fold(column)
    return {folded[found.end() :] for prefix in _PREFIXES if (found := prefix.match(folded))}


def match(
    columns: Iterable[object],
    required: Sequence[str],
    optional: Sequence[str] = (),
    source: str = "the table",
) -> dict[str, int]:
    """The position of each name's column. The closest fits go first, and take their columns."""
    columns = list(columns)
    names = [*required, *optional]
    places: dict[str, int] = {}
    for prefix in _PREFIXES:
        for spelt in (_unguarded, fold):
            if waiting := [name for name in names if name not in places]:
                free = defaultdict(list)
                for place in sorted({*range(len(columns))} - {*places.values()}):
                    if found := prefix.match(text := spelt(columns[place])):
                        free[text[found.end() :]].append(place)
                places |= _claim([(name, free[spelt(name)]) for name in waiting], columns, source)
    if missing := [name for name in required if name not in places]:
        listed = ", ".join(repr(column)[:40] for column in columns[:20])
        raise ValueError(f"{source} has no column {missing[0]!r}; it has {listed}")
    return {name: places[name] for name in names if name in places}


def _claim(fits: list[tuple[str, list[int]]], columns: list[object], source: str) -> dict[str, int]:
    """Give each name the column that fits it, unless that leaves a doubt."""
    taken: dict[int, str] = {}
    for name, found in fits:
        if len(found) > 1:
            raise ValueError(
                f"columns {found[0] + 1} and {found[1] + 1} of {source} are both called "
                f"{name!r}; rename one"
            )
        for place in found:
            if place in taken:
                raise ValueError(
                    f"{taken[place]!r} is named twice: {name!r} also means column "
                    f"{columns[place]!r}"
                )
            taken[place] = name
    return {name: place for place, name in taken.items()}


def select(
    table: pd.DataFrame, required: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """The columns, under the names that the caller gave them."""
    places = match(table.columns, required, optional)
    return table.iloc[:, list(places.values())].set_axis(list(places), axis="columns")


def called(table: pd.DataFrame, pattern: str, but: Iterable[str] = ()) -> list[pd.Series]:
    """The columns whose folded names fit the pattern, but for those that the user has named."""
    named = {fold(name) for name in but}
    return [
        column
        for name, column in table.items()
        if re.fullmatch(pattern, fold(name)) and fold(name) not in named
    ]


def options_meant(label: Any, options: Sequence[object], *, typed: bool = True) -> list[int]:
    """The places of the options that fit best: as it is, as written, but for case, or by value.

    If the label is `typed`, as it is anywhere but in a text file, 1 is not "1".
    """
    blank = str(label) in BLANKS and not isinstance(label, str | None)  # pandas' NA has no truth
    if typed and not blank and label in options:
        return [options.index(label)]
    for spelt in (_unguarded, fold, _value):
        if places := [k for k, option in enumerate(options) if spelt(option) == spelt(label)]:
            return places
    return []


def _value(label: object) -> object:
    """What is left of a label after a trip through a spreadsheet."""
    text = str(label).strip()
    number = {"True": "1", "False": "0"}.get(text, text).replace(",", ".")
    try:
        return None if text in BLANKS else float(number)
    except ValueError:
        return text
