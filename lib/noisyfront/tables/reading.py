"""From a file or a frame to a table under its header, indexed by "line" or "row"."""

import csv
import io
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
from pyarrow import parquet

from noisyfront.tables import delimited, workbooks
from noisyfront.tables.cells import TEXT
from noisyfront.tables.delimited import ALIGNED
from noisyfront.tables.names import fold, match, meanings
from noisyfront.tables.rows import BOOKKEEPING, RUN
from noisyfront.tables.text import decode

Layout = delimited.Splitting | workbooks.Sheet  # one way to see a file as rows

MAX_ROWS = 3_000_000
MAX_CELLS = 30_000_000  # in the columns that are read
MAX_BYTES = 300_000_000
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
        _check_size(len(table), 1)
    if not len(table):
        raise ValueError("the table has a header but no rows")
    index = table.index.to_flat_index().rename("line" if delimiter else "row")
    return table.set_axis(index), delimiter in ("", ",", ALIGNED)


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
    wanted = [*required, *wanted] if wanted else []
    if data.startswith(b"PAR1\x15"):
        return _parquet(data, wanted), ""
    layouts: Sequence[Layout]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with _readable("a workbook"):
            layouts = workbooks.sheets(data)
    else:
        with _readable("text"):
            layouts = delimited.splittings(
                data.decode(encoding) if encoding else decode(data, notes)
            )
        _check_size(layouts[0].height, 1)
    layout, line, header = _find_header(layouts, required, notes)
    return _below(layout, line, header, wanted), layout.delimiter


def _parquet(data: bytes, wanted: list[str]) -> pd.DataFrame:
    with _readable("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
    names = file.schema_arrow.names
    columns = [names[place] for place in _needed(names, wanted)]
    _check_size(file.metadata.num_rows, len(columns))
    with _readable("Parquet"):
        table = file.read(columns, use_pandas_metadata=True).to_pandas()
    return table.reset_index(drop=not any(table.index.names), allow_duplicates=True)


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"the table has {rows:,} rows, more than the limit of {MAX_ROWS:,}")
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"the table has {rows:,} rows of {columns:,} columns, more than the limit of "
            f"{MAX_CELLS:,} cells; remove the columns that are not needed"
        )


def _needed(header: list[str], wanted: list[str]) -> list[int]:
    """The places of the wanted columns and of those that keep track of runs; in doubt, all."""
    sought = {fold(name) for name in wanted}
    if not sought or sought.difference(*map(meanings, header)):
        return list(range(len(header)))
    return [
        place
        for place, name in enumerate(header)
        if sought & meanings(name) or re.fullmatch(BOOKKEEPING, fold(name))
    ]


@contextmanager
def _readable(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each reader has errors of its own, and may not even load
        reason = " ".join(str(error).split())
        raise ValueError(f"the file cannot be read as {kind}: {reason}") from None


def _find_header(
    layouts: Sequence[Layout], required: Sequence[str], notes: list[str]
) -> tuple[Layout, int, list[str]]:
    """The widest row that names every required column: its layout, its line and its cells."""
    sought = {fold(name) for name in required}
    candidates = []
    for layout in layouts:
        shown = not (isinstance(layout, workbooks.Sheet) and layout.hidden)
        for line, header in _first_rows(layout):
            found = len(sought) - len(sought.difference(*map(meanings, header)))
            separated = layout.delimiter != ALIGNED and _width(header) > 1
            # A single column has no delimiter, so it gets the rarest: commas are decimals.
            merit = (found, shown, separated, _width(header), -line, layout.delimiter)
            candidates.append((merit, layout, line, header))
    if not candidates:
        raise ValueError(f"the file is empty, at least in its first {_HEADER_WITHIN} lines")
    (most, *_), layout, line, header = max(candidates, key=lambda candidate: candidate[0])
    if not isinstance(layout, workbooks.Sheet):
        match(header, required, source=f"the header on line {line}")
        return layout, line, header
    match(header, required, source=f"the header in row {line} of sheet {layout.name!r}")
    others = [
        other for (found, *_), other, *_ in candidates if found == most and other is not layout
    ]
    notes += layout.notes(others)
    return layout, line, header


def _first_rows(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The rows that could be the header. Among aligned columns, it is as wide as the next."""
    rows = [(line, row) for line, row in islice(layout.rows(), _HEADER_WITHIN) if row]
    for (line, row), (_, following) in zip_longest(rows, rows[1:], fillvalue=(0, [])):
        header = [str(cell).strip() for cell in row]
        if header[0] == "[run number]" and "".join(header[1:2]).isdigit():
            raise ValueError(
                "this is BehaviorSpace's spreadsheet layout, with the runs side by side; "
                "export its table layout instead"
            )
        if any(header) and (layout.delimiter != ALIGNED or len(row) == len(following)):
            yield line, header


def _width(header: list[str]) -> int:
    return max(place for place, name in enumerate(header, 1) if name)


def _below(layout: Layout, start: int, header: list[str], wanted: list[str]) -> pd.DataFrame:
    """The rows that are neither blank nor the header over again."""
    folded = [fold(name) for name in header]
    places = _needed(header, wanted)
    if layout.delimiter:
        _check_size(layout.height, len(places))
    columns: dict[int, list[Any]] = {place: [] for place in places}
    named = [place for place in places if header[place]]
    runs = [place for place in places if re.fullmatch(RUN, folded[place])]
    width = _width(header)
    lines = []
    for line, row in layout.rows(start, width):
        row += [""] * (len(header) - len(row))
        # A summary, which numbers no run, may have an interval after its last mean.
        if layout.delimiter and "".join(row[width:]).strip() and all(row[k] for k in runs):
            raise ValueError(
                f"line {line}: column {len(row)} lies beyond the header's {width}; "
                f"put a value that contains {layout.delimiter!r} in quotes"
            )
        blank = not any(str(cell).strip() for cell in row)
        if not blank and any(fold(row[k]) != folded[k] for k in named):
            lines.append(line)
            for place, column in columns.items():
                column.append(row[place])
    if layout.delimiter:
        table = pd.DataFrame(columns, lines, dtype=TEXT).apply(lambda column: column.str.strip())
    else:
        table = pd.DataFrame(columns, lines, dtype=object).infer_objects()
        for row, k in np.argwhere(table.eq(workbooks.UNCALCULATED))[:1]:
            raise ValueError(
                f"row {lines[row]}, column {header[places[k]]!r} is a formula with no stored "
                "value; open the workbook in a spreadsheet program and save it again"
            )
    table = table[[place for place in table if header[place] or table[place].ne("").any()]]
    return table.set_axis([header[k] or f"column {k + 1}" for k in table], axis="columns")
