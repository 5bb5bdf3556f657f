"""Which column a name means."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

_PREFIX = re.compile("^(params|values?|user_attrs)_")  # Optuna's, before the user's own name.


def fold(name: object) -> str:
    """A name without letter case and stray spaces."""
    lower = str(name).replace("\u200b", "").lower().replace("i\u0307", "i")  # İ leaves its dot.
    return unicodedata.normalize("NFC", " ".join(lower.split()))


def bare(column: object) -> str:
    """A folded name without the prefix that another tool put before it."""
    return _PREFIX.sub("", fold(column))


_FITS: list[Callable[[object, str], bool]] = [
    lambda column, name: column == name,
    lambda column, name: fold(column) == fold(name),
    lambda column, name: _PREFIX.sub("", str(column)) == name,
    lambda column, name: bare(column) == fold(name),
]


def match(
    columns: Iterable[object],
    required: Sequence[str],
    optional: Sequence[str] = (),
    source: str = "the table",
) -> dict[str, int]:
    """The position of each name's column. The closest fits go first, and take their columns."""
    columns, names = list(columns), [*required, *optional]
    places: dict[str, int] = {}
    for fits in _FITS:
        taken: dict[int, str] = {}
        free = [place for place in range(len(columns)) if place not in places.values()]
        for name in [name for name in names if name not in places]:
            found = [place for place in free if fits(columns[place], name)]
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
                places[name], taken[place] = place, name
    if missing := [name for name in required if name not in places]:
        listed = ", ".join(repr(column)[:40] for column in columns[:20])
        raise ValueError(f"{source} has no column {missing[0]!r}; it has {listed}")
    return {name: places[name] for name in names if name in places}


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
