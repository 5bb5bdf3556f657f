"""The words of a command and the text of a template, and the values that are put in them."""

import json
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Formatter
from typing import Any

import numpy as np

Field = tuple[str, str]  # a name, and the format that follows its colon

_QUOTED = r"""'[^']*'|"(?:\\.|[^"\\])*"|\{[^{}]*\}"""  # or a field, as in {rate:>8}
_OPERATOR = r"\d?[<>|]+(?:&\d)?|&&|(?<!\S)&(?!\S)|;(?!\S)"


def as_text(value: Any, form: str = "") -> str:
    """As any language reads it: 3, 2.0, 0.00001, true."""
    if isinstance(value, float) and not form:
        return np.format_float_positional(value, trim="0")
    if isinstance(value, bool | None):
        value = json.dumps(value)
    whole = isinstance(value, float) and value.is_integer() and form.endswith("d")
    return format(int(value) if whole else value, form)


def split_command(command: Any) -> list[str]:
    """Its words. What only a shell would understand is refused."""
    words = _split_line(command) if isinstance(command, str) else command
    if not isinstance(words, list | tuple) or not words:
        raise ValueError(f"command must name a program, as in './model {{x}}', not {command!r}")
    if not isinstance(command, str):
        _refuse_operators(word for word in map(str, words) if re.fullmatch(r"\d?[<>|]+|&&", word))
    return [literal(str(word)) if isinstance(word, Path) else str(word) for word in words]


def _split_line(line: str) -> list[str]:
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = "" if os.name == "nt" else "\\"  # there it parts a path
    unquoted = re.sub(_QUOTED + r"|\\\S" * bool(lexer.escape), "_", line, flags=re.DOTALL)
    if re.search(r"\\[ \t]*\r?\n", unquoted):
        raise ValueError(
            "the command has a backslash before a line end, which the program would get as an "
            "argument. Remove it: a line end parts words, as a space does"
        )
    try:
        words = list(lexer)
    except ValueError as error:
        raise ValueError(f"the command cannot be split into words: {error}") from None
    _refuse_operators(re.findall(_OPERATOR, unquoted))
    return words


def _refuse_operators(operators: Iterable[str]) -> None:
    for operator in operators:
        raise ValueError(
            f"the command has {operator!r}, but no shell is used. What the program prints is read "
            "without it. If you need a shell, put the line in a script, or write "
            "sh -c './model < deck.in'. If it is an argument, put it in quotes in a command that "
            "is one text"
        )


def literal(text: str) -> str:
    """The word that stands for this very text."""
    return text.replace("{", "{{").replace("}", "}}")


def word_fields(word: str) -> list[Field]:
    try:
        parts = list(Formatter().parse(word))
    except ValueError:
        raise ValueError(
            f"the command has an unmatched brace in {word!r}. Quote a name that has spaces, and "
            "write a plain brace twice"
        ) from None
    return [(name, form or "") for _, name, form, _ in parts if name is not None]


def fill_word(word: str, values: Mapping[str, Any]) -> str:
    return "".join(
        text if name is None else text + as_text(values[name], form or "")
        for text, name, form, _ in Formatter().parse(word)
    )


def template_fields(template: bytes, names: Iterable[str]) -> list[Field]:
    found = _field_pattern(names).findall(template)
    return [(name.decode(), form.decode()) for name, form in found]


def fill_template(template: bytes, values: Mapping[str, Any]) -> bytes:
    """Every byte stays but those of a field that names one of the values."""

    def filled(field: re.Match[bytes]) -> bytes:
        name, form = field.groups(b"")
        return as_text(values[name.decode()], form.decode()).encode()

    return _field_pattern(values).sub(filled, template)


def _field_pattern(names: Iterable[str]) -> re.Pattern[bytes]:
    """`{rate}` or `{rate:.3e}`, but neither a shell's `${rate}` nor YAML's `{rate: 3}`."""
    known = b"|".join(re.escape(name.encode()) for name in names)
    return re.compile(rb"\{(?<!\$\{)(%b)(?::([\w.,<>^=+#%%-]+))?\}" % known)
