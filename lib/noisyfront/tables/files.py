"""From a file's bytes to its rows of cells, each with the number of its first line."""

import csv
import io
import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from statistics import mode
from typing import Any, NamedTuple

import pandas as pd

Rows = Iterator[tuple[int, list[Any]]]
_END = "\0"  # A line after the last: it is a row of its own unless a quotation is still open.


class Layout(NamedTuple):
    """One way to see a file as rows: a sheet of a workbook, or text split at one delimiter."""

    rows: Callable[..., Rows]  # Takes the header's width, once that is known.
    delimiter: str = ""
    sheet: str = ""


def sheets(data: bytes) -> list[Layout]:
    """The sheets of an Excel or OpenDocument workbook. Numbers stay numbers."""
    book = pd.read_excel(
        io.BytesIO(data), None, header=None, dtype=object, na_filter=False, engine="calamine"
    )
    return [Layout(partial(_sheet, cells), sheet=name) for name, cells in book.items()]


def _sheet(cells: pd.DataFrame, below: int = 0, width: int = 0) -> Rows:
    return enumerate(cells.fillna("").to_numpy()[below:].tolist(), below + 1)


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, in the kind of Unicode that its first bytes show, else in the given code page."""
    shown = json.detect_encoding(data)
    if shown not in ("utf-8-sig", "utf-16", "utf-32"):  # With no mark, one letter is too few.
        shown = mode(
            json.detect_encoding(data[k : k + 4]) for k in range(0, len(data[:999]) + 1, 4)
        )
    codec = encoding if encoding and shown == "utf-8" else shown
    try:
        text = data.decode(codec)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(codec, "replace") + "."
        fault = f"line {len(before.splitlines())} is not {codec.upper()} text"
        advice = "save the file as UTF-8, or give rank its code page with --encoding"
        # A file that is UTF-8 in part gets no guess: one label would be read in two ways.
        if encoding or codec != "utf-8" or not data.decode(codec, "ignore").isascii():
            raise ValueError(f"{fault}; {advice}") from None
        text = decode(data, "cp1252", notes)
        notes.append(f"{fault}, so the file was read as Windows-1252; if that is wrong, {advice}")
    # Files joined end to end repeat their byte-order mark; fixed-width exports pad with NUL.
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def splittings(text: str) -> list[Layout]:
    """The text as split at each delimiter in use. The header will tell which is right."""
    data = text.encode()
    return [Layout(partial(_split, data, delimiter), delimiter) for delimiter in ",;\t|"]


def _split(data: bytes, delimiter: str, below: int = 0, width: int = 0) -> Rows:
    split = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader = split(chain(io.TextIOWrapper(io.BytesIO(data), "utf-8"), [_END]))
    line = 1
    for row in reader:
        if row == [_END]:
            return
        if line > below:
            if width and ("\n" in (joined := "".join(row)) or joined.endswith(_END)):
                _check_quotes(row, line, delimiter, width)
            if len(row) == 1 and row[0].count(delimiter) >= width - 1 != 0:
                row = next(split([row[0].replace("\n", " ")]))  # A whole line saved in quotes.
            yield line, row
        line = reader.line_num + 1


def _check_quotes(row: list[str], line: int, delimiter: str, width: int) -> None:
    """Refuse a stray quotation mark, which would swallow the rows after it without a word."""
    for place, cell in enumerate(row, 1):
        fault = f"line {line}: the quotation mark in column {place} is not closed"
        if cell.endswith(_END):
            raise ValueError(fault)
        rest, *later = cell.split("\n")
        if later and rest.startswith(delimiter):  # Ditto marks pair up as quotes.
            later.append(later[-1] + rest)
        for part in later:
            if part.rstrip(delimiter + " ").count(delimiter) < width <= part.count(delimiter) + 1:
                raise ValueError(f"{fault} before lines that look like rows")
