"""What only a workbook can hold is read right, or is named."""

import datetime
import zipfile

import openpyxl
import pytest

from noisyfront.tables.columns import read_columns

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [["vans", "fuel"], [4, 1.5], [4, 2.5], [6, 7], [6, 9]]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    """Saves a workbook, replaces some of its XML, and gives the rows and the notes."""

    def read(book, old=b"", new=b""):
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "runs.xlsx", "w") as saved,
        ):
            for name in draft.namelist():
                saved.writestr(
                    name, draft.read(name).replace(b"<v />", b"<v></v>").replace(old, new)
                )
        table = read_columns(tmp_path / "runs.xlsx", notes := [], ROWS[0])
        return table.to_numpy().tolist(), " ".join(notes)

    return read


@pytest.mark.parametrize("margin", [0, 2])
def test_a_label_merged_over_its_replications_is_in_each(book, read, margin):
    book.active.move_range("A1:B5", rows=margin, cols=margin)
    for top in (2 + margin, 4 + margin):
        book.active.merge_cells(None, top, 1 + margin, top + 1, 1 + margin)
    rows, notes = read(book)
    assert rows == ROWS[1:]
    assert f"merged cells count in each of their rows, as in rows {2 + margin}" in notes


def test_a_header_may_be_merged_over_two_rows(book, read):
    book.active.insert_rows(1)
    book.active["A1"] = "vans"
    book.active["B1"] = "Results"
    book.active.merge_cells("A1:A2")
    assert read(book)[0] == ROWS[1:]


def test_a_hidden_sheet_is_read_only_if_no_other_will_do(book, read):
    book.active.sheet_state = "hidden"
    shown = book.create_sheet("Shown")
    book.active = shown
    assert read(book) == (
        ROWS[1:],
        "sheet 'Sheet' is hidden, but is read because no other has the columns",
    )
    for row in ([], ROWS[0], [1, 2]):
        shown.append(row)
    assert read(book) == ([[1, 2]], "only sheet 'Shown' is read, though 'Sheet' has the columns")


@pytest.mark.parametrize("stored", [b"<v></v>", b"", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_named(book, read, stored):
    book.active["B3"] = "=B2+1"
    with pytest.raises(ValueError, match="row 3, column 'fuel' is a formula with no stored value"):
        read(book, b"<v></v>", stored)


def test_a_formula_counts_as_its_stored_value(book, read):
    book.active["B3"] = "=B2+1"
    assert read(book, b"<v></v>", b"<v>2.5</v>") == (ROWS[1:], "")
    book.calculation.fullCalcOnLoad = False
    assert read(book, b"<v></v>", b"<v>0</v>")[0][1] == [4, 0]


def test_durations_are_seconds(book, read):
    times = [datetime.time(0, 1, 30), datetime.timedelta(hours=26), datetime.timedelta(seconds=0.5)]
    for row, time in enumerate([*times, None], 2):
        book.active[f"B{row}"] = time
    rows, notes = read(book)
    assert [fuel for _, fuel in rows[:3]] == [90, 93_600, 0.5]
    assert notes == "column 'fuel' holds durations, which are read as seconds"
    book.active["B5"] = 12
    with pytest.raises(ValueError, match="row 2, column 'fuel': '00:01:30' is not a number"):
        read(book)


def test_a_stray_cell_far_away_is_refused_but_mere_formatting_is_not(book, read):
    book.active["XFD1048576"].number_format = "0.00"
    assert read(book) == (ROWS[1:], "")
    book.active["XFD1048576"] = "x"
    with pytest.raises(
        ValueError, match="as far as column 16,384 and row 1,048,576, past the limit"
    ):
        read(book)


def test_the_same_holds_for_open_document(tmp_path):
    def read(last):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        rows = ["".join(map(cell.format, row)) for row in [*ROWS, last]]
        blank = '<table:table-cell table:number-columns-repeated="99"/>'
        xml = "".join(f"<table:table-row>{row}{blank}</table:table-row>" for row in rows[:-1])
        xml += f'<table:table-row table:number-rows-repeated="999994">{blank}</table:table-row>'
        xml += f"<table:table-row>{blank}{rows[-1]}</table:table-row>"
        with zipfile.ZipFile(tmp_path / "runs.ods", "w") as book:
            book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            book.writestr("META-INF/manifest.xml", "<manifest/>")
            book.writestr(
                "content.xml",
                '<office:spreadsheet xmlns:office="o" xmlns:table="t" xmlns:text="x">'
                f'<table:table table:name="S">{xml}</table:table></office:spreadsheet>',
            )
        return read_columns(tmp_path / "runs.ods", [], ROWS[0]).to_numpy().tolist()

    assert read([]) == ROWS[1:]
    with pytest.raises(ValueError, match="as far as column 100 and row 1,000,000, past the limit"):
        read(["x"])
