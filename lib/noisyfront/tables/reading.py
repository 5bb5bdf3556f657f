"""From a file or a frame to a table under its header, indexed by "line" or "row"."""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import pandas as pd

from noisyfront.tables import files
from noisyfront.tables.cells import TEXT
from noisyfront.tables.names import bare, fold, match
from noisyfront.tables.rows import BOOKKEEPING, RUN

MAX_ROWS, MAX_BYTES = 3_000_000, 300_000_000
_HEADER_WITHIN = 100


@contextmanager
def noting(stacklevel: int = 2) -> Iterator[list[str]]:
    """A list of notes, which become warnings at the end, even if that is an error."""
    notes: list[str] = []
    try:
        yield notes
    finally:
        for note in notes:
            warnings.warn(note, stacklevel=stacklevel + 2)


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_table(source: object) -> bool:
    """Whether it is a path, or a frame of pandas, polars or Arrow."""
    return is_path(source) or isinstance(source, pd.DataFrame) or hasattr(source, "to_pandas")


def load(
    source: Any,
    required: Sequence[str],
    notes: list[str],
    wanted: Sequence[str] = (),
    encoding: str | None = None,
) -> tuple[pd.DataFrame, bool]:
    """The table, and whether 1.234 in it is about one.

    A file's header is the row that names the `required` columns. If others are `wanted`, the
    rest may be left unread.
    """
    delimiter = ""
    if not is_table(source):
        kind = f"{type(source).__module__.partition('.')[0]}.{type(source).__name__}"
        raise TypeError(f"table must be a path, or a DataFrame of pandas or polars, not {kind}")
    if is_path(source):
        limit = csv.field_size_limit(MAX_BYTES)
        try:
            table, delimiter = _read(source, required, wanted, encoding, notes)
        finally:
            csv.field_size_limit(limit)
    else:
        table = pd.DataFrame(source if isinstance(source, pd.DataFrame) else source.to_pandas())
    if len(table) > MAX_ROWS:
        raise ValueError(f"the table has more than the limit of {MAX_ROWS:,} rows")
    if not len(table):
        raise ValueError("the table has a header but no rows")
    index = table.index.to_flat_index().rename("line" if delimiter else "row")
    return table.set_axis(index), delimiter in ("", ",")


def _read(
    path: str,
    required: Sequence[str],
    wanted: Sequence[str],
    encoding: str | None,
    notes: list[str],
) -> tuple[pd.DataFrame, str]:
    """The file's table, and its delimiter if it is text."""
    with open(os.path.expanduser(path), "rb") as file:
        data = file.read(MAX_BYTES + 1)  # A pipe has no size to ask for.
    if len(data) > MAX_BYTES:
        raise ValueError(f"the file is larger than the limit of {MAX_BYTES / 1e6:g} MB")
    if data.startswith(b"\x1f\x8b"):
        raise ValueError("the file is compressed; unpack it first")
    if data.startswith(b"PAR1\x15"):
        with _readable("Parquet"):
            table = pd.read_parquet(io.BytesIO(data))
        return table.reset_index(drop=not any(table.index.names), allow_duplicates=True), ""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _readable("a workbook"):
            layouts = files.sheets(data)
    else:
        text = files.decode(data, encoding, notes)
        if (text.count("\n") or text.count("\r")) > MAX_ROWS:
            raise ValueError(f"the file has more than the limit of {MAX_ROWS:,} lines")
        layouts = files.splittings(text)
    layout, line, header = _find_header(layouts, required, notes)
    return _below(layout, line, header, [*required, *wanted] if wanted else []), layout.delimiter


@contextmanager
def _readable(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each reader has errors of its own, and may not even load
        reason = " ".join(str(error).split())
        raise ValueError(f"the file cannot be read as {kind} ({reason}); save it as CSV") from None


def _find_header(
    layouts: list[files.Layout], required: Sequence[str], notes: list[str]
) -> tuple[files.Layout, int, list[str]]:
    """The widest row that names every required column: its layout, its line and its cells."""
    sought, candidates = {fold(name) for name in required}, []
    for layout in layouts:
        for line, row in islice(layout.rows(), _HEADER_WITHIN):
            header = [str(cell).strip() for cell in row]
            if header[:1] == ["[run number]"] and "".join(header[1:2]).isdigit():
                raise ValueError(
                    "this is BehaviorSpace's spreadsheet layout, with the runs side by side; "
                    "export its table layout instead"
                )
            if any(header):
                found = len(sought & {*map(fold, header), *map(bare, header)})
                # A single column has no delimiter, so it gets the rarest: commas are decimals.
                merit = (found, _width(header), -line, layout.delimiter)
                candidates.append((merit, layout, line, header))
    if not candidates:
        raise ValueError(f"the file is empty, at least in its first {_HEADER_WITHIN} lines")
    (most, *_), layout, line, header = max(candidates, key=lambda candidate: candidate[0])
    where = f"in row {line} of sheet {layout.sheet!r}" if layout.sheet else f"on line {line}"
    match(header, required, source=f"the header {where}")
    if unread := {rival.sheet for (n, *_), rival, *_ in candidates if n == most} - {layout.sheet}:
        notes.append(f"only sheet {layout.sheet!r} is read, though {min(unread)!r} has the columns")
    return layout, line, header


def _width(header: list[str]) -> int:
    return max(place for place, name in enumerate(header, 1) if name)


def _below(layout: files.Layout, start: int, header: list[str], wanted: list[str]) -> pd.DataFrame:
    """The rows that are neither blank nor the header over again."""
    folded, sought = [fold(name) for name in header], {fold(name) for name in wanted}
    places = [
        place
        for place, name in enumerate(folded)
        if name in sought or re.fullmatch(BOOKKEEPING, name)
    ]
    if not sought or not sought <= {*folded}:
        places = list(range(len(header)))
    columns: dict[int, list[Any]] = {place: [] for place in places}
    named = [place for place in places if header[place]]
    runs = [place for place in places if re.fullmatch(RUN, folded[place])]
    lines, width = [], _width(header)
    for line, row in layout.rows(start, width):
        row += [""] * (len(header) - len(row))
        # A summary, which numbers no run, may have an interval after its last mean.
        if layout.delimiter and "".join(row[width:]).strip() and all(row[k] for k in runs):
            raise ValueError(
                f"line {line}: column {len(row)} lies beyond the header's {width}; "
                f"put a value that contains {layout.delimiter!r} in quotes"
            )
        if fold(row[named[0]]) not in ("", folded[named[0]]) or (  # This settles most rows.
            any(str(cell).strip() for cell in row) and any(fold(row[k]) != folded[k] for k in named)
        ):
            lines.append(line)
            for place, column in columns.items():
                column.append(row[place])
    if layout.delimiter:
        table = pd.DataFrame(columns, lines, dtype=TEXT).apply(lambda column: column.str.strip())
    else:
        table = pd.DataFrame(columns, lines, dtype=object).infer_objects()
    table = table[[place for place in table if header[place] or table[place].ne("").any()]]
    return table.set_axis([header[k] or f"column {k + 1}" for k in table], axis="columns")
