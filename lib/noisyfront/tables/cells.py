"""The numbers that the cells of a table mean.

Messages locate a cell by the table's index, whose name is "line" or "row".
"""

from numbers import Real

import numpy as np
import pandas as pd

TEXT = "string[pyarrow]"
_LARGEST = 1e100  # Far enough below the largest float for sums of squares.
_MISSING = r"|[-–—]|[-+]?nan|na|n/a|<na>|null|none|#(n/a|nv|div/0!|value!|num!)"
_UNIT = "[%$€£¥]"
_GAP = "[ '’\u00a0\u2009\u202f]"
_NUMBER = {  # By decimal mark. The other mark, or a gap, may separate thousands.
    mark: rf"[-+]?((\d+|[1-9]\d{{0,2}}(([{other}]\d{{3}})+|({_GAP}\d{{3}})+))([{mark}]\d*)?"
    rf"|[{mark}]\d+)([ed][-+]?\d+)?"  # Fortran writes 1.2D-05.
    for mark, other in (".,", ",.")
}
ANY_NUMBER = f"({'|'.join(_NUMBER.values())})"
_WIDE = {code + 0xFEE0: chr(code) for code in range(33, 127)} | {0x2212: "-", 0xFFE5: "¥"}


def numbers(
    table: pd.DataFrame, decimal: str | None, point_is_decimal: bool
) -> tuple[pd.DataFrame, str | None]:
    """The columns as floats, NaN where a value is missing, and their decimal mark if they agree.

    Whether 1,234 is about one or about a thousand is settled by `decimal`, else by the rest of
    its column, else by the other columns. `point_is_decimal` settles 1.234 as a last resort.
    """
    values = {}
    texts = {}
    for name, column in table.items():
        if column.dtype.kind in "biuf":
            values[name] = column.to_numpy(float, na_value=np.nan)
            continue
        # A workbook mixes true numbers with text, whose decimal mark says nothing of them.
        numeric = column.map(_is_number) if column.dtype == object else np.zeros(len(column), bool)
        values[name] = np.full(len(column), np.nan)
        values[name][numeric] = column[numeric]
        texts[name] = _without_unit(column.mask(numeric))
    marks = {name: _decimal_mark(text, decimal) for name, (text, _) in texts.items()}
    found = {*marks.values(), decimal} - {None}
    common = found.pop() if len(found) == 1 else None
    for name, (text, divisor) in texts.items():
        mark = marks[name] or common
        if mark is None:
            doubtful = text.str.contains("," if point_is_decimal else "[.,]")
            advice = "save it with no thousands marks and another number of decimals, or give rank"
            _refuse(text, doubtful, f"may have decimals or thousands; {advice} the --decimal mark")
        digits = text.str.replace(rf"[^-+ed\d{mark or '.'}]", "", regex=True)
        digits = digits.str.replace(",", ".").str.replace("d", "e")
        read = digits.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan) / divisor
        values[name] = np.fmax(values[name], read)  # One of the two is NaN.
    result = pd.DataFrame(values, index=table.index)[table.columns]
    for name, column in result.items():
        _refuse(table[name], column.abs() > _LARGEST, f"is beyond the limit of ±{_LARGEST:g}")
    return result, common


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real)


def written(column: pd.Series) -> pd.Series:
    """The cells as plain lower-case text, NA where they say that the value is missing."""
    text = narrow(column.astype(TEXT)).str.strip().str.lower()
    return text.mask(text.str.fullmatch(f"({_MISSING})").fillna(True))


def narrow(text: pd.Series) -> pd.Series:
    """The text with ASCII for full-width signs and for the digits of other scripts."""
    non_ascii = text.str.contains(r"[^\x00-\x7f]").to_numpy(bool, na_value=False)
    # Not Unicode's own normal form, which would turn 10² into 102.
    plain = {ord(c): str(int(c)) for c in set("".join(text[non_ascii])) if c.isdecimal()}
    text = text.copy()
    text[non_ascii] = text[non_ascii].str.translate(_WIDE | plain).array
    return text


def _without_unit(column: pd.Series) -> tuple[pd.Series, int]:
    """Text without its currency or per cent sign, and the divisor that the sign calls for."""
    text = written(column)
    text = text.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # An accountant's minus.
    signed = text.str.contains(_UNIT).fillna(False)
    unit = next(c for c in text[signed].iloc[0] if c in _UNIT[1:-1]) if signed.any() else ""
    bare = text
    if unit:
        sign = f"{_GAP}*[{unit}]{_GAP}*"
        bare = text.str.replace(f"^([-+]?){sign}|{sign}$", r"\1", regex=True)
    _refuse(column, ~bare.str.fullmatch(ANY_NUMBER), "is not a number")
    if unit:
        _refuse(column, text.notna() & ~signed, f"lacks the {unit} that others in the column have")
    return bare, 100 if unit == "%" else 1


def _decimal_mark(text: pd.Series, decimal: str | None) -> str | None:
    """The column's decimal mark, or None if every cell can be read with either."""
    fits = {mark: text.str.fullmatch(_NUMBER[mark]).fillna(True) for mark in _NUMBER}
    source = "given"
    if decimal is None:
        decisive = np.flatnonzero(fits["."] != fits[","])
        if not decisive.size:
            return None
        decimal = "." if fits["."].iloc[decisive[0]] else ","
        source = f"of {place_of(text, decisive[0])}"
    _refuse(text, ~fits[decimal], f"does not fit the decimal mark {decimal!r} {source}")
    return decimal


def place_of(table: pd.Series | pd.DataFrame, row: int) -> str:
    return f"{table.index.name} {table.index[row]}"


def cell_of(column: pd.Series, row: int) -> str:
    return f"{place_of(column, row)}, column {column.name!r}: {str(column.iloc[row])[:60]!r}"


def in_all(rows: np.ndarray, listed: int = 1) -> str:
    return f"; {rows.sum():,} in all" if rows.sum() > listed else ""


def _refuse(column: pd.Series, wrong: pd.Series, why: str) -> None:
    if wrong.any():
        raise ValueError(f"{cell_of(column, int(np.argmax(wrong.fillna(False))))} {why}")
