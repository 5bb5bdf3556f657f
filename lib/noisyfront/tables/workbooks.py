"""From a workbook to the rows of its sheets. Numbers stay numbers."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from noisyfront.tables.delimited import Rows

MAX_SPAN = 10_000_000  # cells from A1 to each sheet's last value, which all take memory
MAX_UNPACKED = 500_000_000  # bytes
UNCALCULATED = "=?"  # stands for a formula that has no stored value
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>')
_FORMULA = re.compile(rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)(?:<(?:\w+:)?v>([^<]*))?")


class Sheet(NamedTuple):
    name: str
    hidden: bool
    cells: CalamineSheet
    uncalculated: dict[int, list[int]]  # by row, the columns; both count from 0
    height: int
    delimiter: str = ""

    def merged(self) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """The first and last cell of each range that is merged over several rows."""
        ranges = self.cells.merged_cell_ranges or ()
        return sorted((first, last) for first, last in ranges if first[0] < last[0])

    def notes(self, others: Iterable[Any]) -> Iterator[str]:
        """What to say of reading this sheet, and not the `others` that have the columns too."""
        if self.hidden:
            yield f"sheet {self.name!r} is hidden, but is read because no other has the columns"
        for other in islice(others, 1):
            yield f"only sheet {self.name!r} is read, though {other.name!r} has the columns"
        for (top, _), (bottom, _) in self.merged()[:1]:
            yield f"merged cells count in each of their rows, as in rows {top + 1} to {bottom + 1}"

    def rows(self, below: int = 0, width: int = 0) -> Rows:
        """The rows that are not blank. A cell merged over several rows is in each of them."""
        from_above: dict[int, list[int]] = {}
        for (top, column), (bottom, _) in self.merged():
            for row in range(top + 1, min(bottom + 1, self.height)):
                from_above.setdefault(row, []).append(column)
        margin = [""] * (self.cells.start or (0, 0))[1]
        above: list[Any] = []
        for row, filled in enumerate(self.cells.iter_rows() if self.height else ()):
            if filled.count("") < len(filled) or row in from_above:
                cells = margin + [_whole(cell) for cell in filled]
                for column in self.uncalculated.get(row, ()):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = UNCALCULATED
                for column in from_above.get(row, ()):
                    cells[column : column + 1] = above[column : column + 1] or [""]
                above = cells
                if row >= below:
                    yield row + 1, cells


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def sheets(data: bytes) -> list[Sheet]:
    """The sheets of an Excel or OpenDocument workbook."""
    uncalculated = _survey(zipfile.ZipFile(io.BytesIO(data))) if data.startswith(b"PK") else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = []
    for about in book.sheets_metadata:
        cells = book.get_sheet_by_name(about.name)
        hidden = about.visible != SheetVisibleEnum.Visible
        height = cells.end[0] + 1 if cells.end else 0
        found.append(Sheet(about.name, hidden, cells, uncalculated.get(about.name, {}), height))
    return found


def _survey(archive: zipfile.ZipFile) -> dict[str, dict[int, list[int]]]:
    """Refuse a workbook that is too large to load, and find the uncalculated formulas of an .xlsx.

    calamine allots memory for a sheet's whole span at once, and gives such a formula as blank.
    """
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")
    if "content.xml" in archive.namelist():
        _check_open_document(archive.open("content.xml"))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    workbook = archive.read("xl/workbook.xml")
    # A program that cannot calculate stores nothing, or stores 0 and asks Excel to do it.
    no_value = [None, b"", b"0"] if b'fullCalcOnLoad="1"' in workbook else [None, b""]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): "xl/" + link.attrib["Target"].removeprefix("/xl/") for link in links}
    uncalculated: dict[str, dict[int, list[int]]] = {}
    span = 0
    for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet"):
        name = sheet.attrib["name"]
        xml = archive.read(next(paths[v] for k, v in sheet.items() if k.endswith("}id")))
        letters = {b"A"}
        height = b"0"
        for cell in _FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            height = cell[2]
            formula = _FORMULA.match(xml, cell.end())
            if formula and formula[1] in no_value and b't="str"' not in cell[3]:
                columns = uncalculated.setdefault(name, {}).setdefault(int(height) - 1, [])
                columns.append(_column(cell[1]) - 1)
        span = _spanned(span, max(map(_column, letters)), int(height))
    return uncalculated


def _check_open_document(content: IO[bytes]) -> None:
    span = rows = columns = height = width = 0
    for _, element in ElementTree.iterparse(content):
        about = {key.rpartition("}")[2]: value for key, value in element.items()}
        if element.tag.endswith("table-cell"):
            columns += int(about.get("number-columns-repeated", 1))
            if "value-type" in about:
                width = max(width, columns)
                height = -1  # known when the row ends
        elif element.tag.endswith("}table-row"):
            rows += int(about.get("number-rows-repeated", 1))
            height = rows if height < 0 else height
            columns = 0
        elif element.tag.endswith("}table"):
            span = _spanned(span, width, height)
            rows = height = width = 0
        element.clear()


def _spanned(span: int, width: int, height: int) -> int:
    """The span of the sheets so far, with one more."""
    if span + width * height > MAX_SPAN:
        raise ValueError(
            f"a sheet has values as far as column {width:,} and row {height:,}, past the limit of "
            f"{MAX_SPAN:,} cells; delete any stray one"
        )
    return span + width * height


def _column(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
