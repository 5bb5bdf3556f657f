"""Which columns define a design, and which of their labels are the same."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pandas as pd

from noisyfront.tables import cells, rows
from noisyfront.tables.cells import TEXT, cell_of, in_all, place_of
from noisyfront.tables.names import called, fold, match, select

_PLAIN_NUMBER = r"(-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?)?"


def default_design(
    table: pd.DataFrame, objectives: list[str], lower: bool, notes: list[str]
) -> list[str]:
    """The columns that are not objectives, in `lower` case where that keeps them apart."""
    taken = match(table.columns, objectives).values()
    alike = Counter(map(fold, table.columns))
    names = [
        fold(name) if lower and alike[fold(name)] == 1 else name
        for place, name in enumerate(table.columns)
        if place not in taken
    ]
    if not names:
        raise ValueError("there is no column besides the objectives to tell designs apart")
    others = select(table, names)
    outputs = [name for name in names if _is_measured(others[name])]
    if 0 < len(outputs) < len(names):
        names = [name for name in names if name not in outputs]
        notes.append(
            f"{', '.join(map(repr, outputs))} seldom has a value twice, so it is taken for an "
            f"output, and designs are told apart by {', '.join(map(repr, names))}; "
            "--design (design= in Python) names others"
        )
    return names


def _is_measured(column: pd.Series) -> bool:
    """Whether it has fractions, and most rows have a value of their own, as no setting would."""
    with suppress(ValueError):
        if column.duplicated(keep=False).mean() < 0.5:
            return bool((cells.numbers(column.to_frame(), None, True)[0] % 1 > 0).any(axis=None))
    return False


def counted(labels: pd.DataFrame, values: pd.DataFrame, notes: list[str]) -> np.ndarray:
    """Which rows have every objective, and are not labelled as a summary."""
    failed = values.isna().any(axis="columns").to_numpy()
    if failed.all():
        raise ValueError("no row has a value for every objective")
    kept = ~failed
    for _, column in labels.items():
        if column.dtype.kind == "O":
            kept &= ~rows.summaries(column, kept, notes)
    if failed.any():
        listed = ", ".join(
            f"{place_of(values, row)} (no {values.iloc[row].isna().idxmax()!r})"
            for row in np.flatnonzero(failed)[:5]
        )
        notes.append(f"left out {listed}{in_all(failed, 5)}")
    return kept


def seeds(table: pd.DataFrame, named: list[str]) -> np.ndarray | None:
    """A number for each row's seed, if a column has seeds. A blank is a seed of its own."""
    for column in called(table, rows.SEED, named):
        codes = pd.factorize(column.where(column.astype(TEXT).str.strip().fillna("") != ""))[0]
        return np.where(codes < 0, codes.max() + (codes < 0).cumsum(), codes)
    return None


def tidied(labels: pd.DataFrame, decimal: str | None, notes: list[str]) -> pd.DataFrame:
    """The labels as they are compared, with a note of those that look like slips."""
    labels = labels.copy()
    for name, column in labels.items():
        if pd.api.types.infer_dtype(column) == "string":
            labels[name] = _tidy(column, decimal, notes)
        elif column.dtype == object:
            distinct = column.drop_duplicates()
            _first_alike(distinct.map(repr), distinct.map(fold), "another label than", notes)
        blank = (labels[name].isna() | labels[name].eq("")).to_numpy(bool)
        if blank.any() and not blank.all():
            cell = cell_of(labels[name], int(np.argmax(blank)))
            notes.append(f"{cell} is blank, which counts as a label of its own")
    return labels


def _tidy(column: pd.Series, decimal: str | None, notes: list[str]) -> pd.Series:
    """The labels without stray spaces, numbers with a decimal point, and 2.0 the same as 2."""
    codes, _ = pd.factorize(column, use_na_sentinel=False)
    text = column.iloc[np.unique(codes, return_index=True)[1]].astype(TEXT).fillna("")
    text = text.str.normalize("NFC").str.replace("\u200b", "").str.strip()
    pointed = cells.narrow(text.str.replace(",", ".") if decimal == "," else text)
    if pointed.str.lower().str.fullmatch(_PLAIN_NUMBER).all():
        whole = pointed.str.replace(r"\.0+$", "", regex=True)
        spelling = _first_alike(pointed, whole, "the same label as", notes)
        text = pd.Series(pointed.array[spelling], text.index, name=text.name)
        # 3.1 and 3.10 may be versions, so they stay apart.
        key = text.str.replace(r"(\.\d*[1-9])0+$", r"\1", regex=True)
    else:
        key = text.str.normalize("NFKC").str.lower().str.replace(r"\s+|\.$", "", regex=True)
    _first_alike(text, key, "another label than", notes)
    return column.where(column.isna(), text.array[codes])


def _first_alike(text: pd.Series, key: pd.Series, verdict: str, notes: list[str]) -> np.ndarray:
    """For each label, the place of the first with its key; with a note if any two differ."""
    codes = pd.factorize(key)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    if (twins := np.flatnonzero(text.array != text.array[first])).size:
        twin = first[twins[0]]
        notes.append(
            f"{cell_of(text, twins[0])} counts as {verdict} "
            f"{text.iloc[twin]!r} of {place_of(text, twin)}"
        )
    return first
