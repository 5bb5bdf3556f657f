"""From text to its rows of cells, each with the number of its first line."""

import csv
import io
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

Rows = Iterator[tuple[int, list[Any]]]
ALIGNED = " "  # The delimiter of columns that are padded with spaces.
_END = "\0"  # A line after the last: it is a row of its own unless a quotation is still open.


class Splitting(NamedTuple):
    """Text as split at one delimiter."""

    data: bytes
    delimiter: str
    height: int

    def rows(self, below: int = 0, width: int = 0) -> Rows:
        """The rows `below` a line. `width` is the header's, once that is known."""
        lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(self.data), "utf-8")
        if self.delimiter == ALIGNED:
            lines = (line.strip() + "\n" for line in lines)
        reader = csv.reader(chain(lines, [_END]), delimiter=self.delimiter, skipinitialspace=True)
        line = 1
        for row in reader:
            if row == [_END]:
                return
            if line > below:
                if width and ("\n" in (joined := "".join(row)) or joined.endswith(_END)):
                    _check_quotes(row, line, self.delimiter, width)
                yield line, self._cells(row, line, width)
            line = reader.line_num + 1

    def _cells(self, row: list[str], line: int, width: int) -> list[str]:
        if self.delimiter == ALIGNED:
            return _aligned(row, line, width)
        if len(row) == 1 and row[0].count(self.delimiter) >= width - 1 != 0:
            quoted = [row[0].replace("\n", " ")]  # A whole line saved in quotes.
            return next(csv.reader(quoted, delimiter=self.delimiter, skipinitialspace=True))
        return row


def splittings(text: str) -> list[Splitting]:
    """The text as split at each delimiter in use. The header will tell which is right."""
    # Files joined end to end repeat their byte-order mark; fixed-width exports pad with NUL.
    data = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a").encode()
    height = data.count(b"\n") or data.count(b"\r")
    return [Splitting(data, delimiter, height) for delimiter in ",;\t|" + ALIGNED]


def _aligned(row: list[str], line: int, width: int) -> list[str]:
    """A row of aligned columns, in which a blank cell would shift all those after it."""
    if not "".join(row).strip("-=+") and len("".join(row)) > len(row):  # A rule across the page.
        return []
    if not width:
        return row[1:] if row[:1] in (["#"], ["%"]) else row  # A header written as a comment.
    if row and len(row) != width:
        raise ValueError(
            f"line {line} has {len(row)} cell(s) between its spaces, and the header {width}; fill "
            "each blank with NaN and put text with spaces in quotes, or save the file as CSV"
        )
    return row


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
