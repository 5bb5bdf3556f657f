"""The result among all that a program prints: JSON, as programs really write it."""

import json
import re
from typing import Any

from noisyfront.simulation.launching import CommandError

WINDOW = 2**22  # characters at the end of the output, in which the result is looked for

_NUMBER = re.compile(r"([-+]?(?:\d++\.?\d*+|\.\d++))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?")
_NOT_FINITE = re.compile(r"([-+]?inf)(inity)?|[-+]?nan(\(\w*\))?|na", re.IGNORECASE)
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
# A quotation mark opens a string only where JSON could have one: a log may hold a 5" pipe.
_BRACE_OR_STRING = re.compile(rf"[{{}}]|(?<=[{{\[,:])\s*+{_STRING}")
_STRING_OR_WORD = re.compile(rf'{_STRING}|[^\s,:\[\]{{}}"]+|".*')
_JSON_START = re.compile(r'\{\s*"')
_RECORD_START = re.compile(r"""\{\s*+["']?\w++["']?\s*+[:=]""")


def read_number(text: str) -> float | None:
    """Also as Fortran and bc write one: .5, 5., 1.2D-5 and 1.2-105. None if it is no number."""
    if found := _NUMBER.fullmatch(text):
        return float(f"{found[1]}e{found[2] or found[3] or 0}")
    if found := _NOT_FINITE.fullmatch(text):
        return float(found[1] or "nan")
    return None


def read_json(printed: str, outputs: list[str]) -> dict[str, Any]:
    """The last JSON object that names one of the outputs, and is no part of anything else."""
    text = printed[-WINDOW:]
    quoted = {json.dumps(name, ensure_ascii=only) for name in outputs for only in (False, True)}
    spans = _outermost_braces(text)
    for start, end in reversed(spans):
        source = text[start:end]
        if not _JSON_START.match(source) or not any(name in source for name in quoted):
            continue
        record = _parse(source)
        if record.keys().isdisjoint(outputs):
            continue
        if text[:start].rstrip().endswith(",") and text[:start].rstrip(", \t\n").endswith("}"):
            raise CommandError(
                "the program printed a list of JSON objects. Print one, such as their mean"
            )
        return _checked(record, outputs)
    example = json.dumps(dict.fromkeys(outputs, 1.5), ensure_ascii=False)
    raise CommandError(
        f"the program printed no JSON object of its own with a number for {outputs[0]!r}, such as "
        f"{example}. To read a report or a table instead, say how under `outputs`"
    )


def _outermost_braces(text: str) -> list[tuple[int, int]]:
    """The start and end of each pair of braces that lies in no other, in one pass.

    Where a record has lost its start or its end, a pair that it may hold counts only if it begins
    a line. A last record that is cut short runs to the end of the text.
    """
    spans: list[tuple[int, int]] = []
    opened: list[int] = []
    last_unopened = -1
    for token in _BRACE_OR_STRING.finditer(text):
        if token[0] == "{":
            opened.append(token.start())
        elif token[0] == "}" and not opened:
            last_unopened = token.start()
        elif token[0] == "}":
            start = opened.pop()
            while spans and spans[-1][0] > start:
                spans.pop()
            spans.append((start, token.end()))
    unclosed = [start for start in opened if _RECORD_START.match(text, start)]
    first_unclosed = min(unclosed, default=len(text))
    spans = [
        (start, end)
        for start, end in spans
        if last_unopened < start < first_unclosed or start == 0 or text[start - 1] == "\n"
    ]
    last_start = spans[-1][0] if spans else -1
    cut_short = [(start, len(text)) for start in unclosed if start > last_start]
    return spans + cut_short[:1]


def _parse(source: str) -> dict[str, Any]:
    try:
        return json.loads(_STRING_OR_WORD.sub(_as_json, source), strict=False)
    except (ValueError, RecursionError):
        raise CommandError("the last result that the program printed is not valid JSON") from None


def _as_json(token: re.Match[str]) -> str:
    """A bare word becomes the number that it means, or else a string."""
    word = token[0]
    if re.fullmatch(r'".*|true|false|null|-?[1-9]\d{0,17}|0', word):
        return word
    number = read_number(word)
    return json.dumps(word if number is None else number)


def _checked(record: dict[str, Any], outputs: list[str]) -> dict[str, Any]:
    for name, value in record.items():
        if isinstance(value, list) and len(value) == 1:  # as R writes one number
            record[name] = value[0]
    for name in outputs:
        for key in (name, f"{name}_stderr"):
            if isinstance(text := record.get(key), str) and read_number(text) is not None:
                record[key] = read_number(text)
        if isinstance(record.get(name), list):
            raise CommandError(f"the program printed a list for {name!r}, and not one number")
        if not isinstance(record.get(name, ""), int | float | None):
            raise CommandError(f"the last JSON object printed has no number for {name!r}")
    return record
