"""What a report may say of a command and of failures. Both can hold secrets and private paths."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PureWindowsPath

LEFT_OUT = "…"
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S)+""")
_OPTION = re.compile(r"-[a-zA-Z]|--[a-zA-Z][\w-]*")
_SECRET = re.compile(r"key|token|secret|pass|pwd|auth|licen|credential|^-p$", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"([\w.-]+=)?\{[^{}\"']+\}")
_NUMBER_OR_FILE = re.compile(r"-?\d{1,6}(\.\d+)?|[\w .-]+\.[a-zA-Z]\w{0,3}")
_KINDS = {
    "TimeoutError": "took too long",
    "CommandError": "did not deliver the program's results",
    "returned ": "gave no usable number",
}


def command_outline(command: str | Sequence[object]) -> str:
    """The program, its options and placeholders, small numbers, and files without their folders."""
    given = _WORD.findall(command) if isinstance(command, str) else command
    words = [str(word).strip("\"'") for word in given]
    shown = [PureWindowsPath(program).name for program in words[:1]]  # which knows both slashes
    for before, word in pairwise(words):
        option, equals, value = word.partition("=")
        if _OPTION.fullmatch(option):
            shown.append(option + (equals and f"={_argument(option, value)}"))
        else:
            shown.append(_argument(before, word))
    return " ".join(shown)


def failure_kind(cause: str) -> str:
    """Words to follow "3 evaluations", with nothing of the cause's own text."""
    known = (kind for start, kind in _KINDS.items() if cause.startswith(start))
    return next(known, "stopped with an error")


def _argument(before: str, word: str) -> str:
    if _PLACEHOLDER.fullmatch(word):
        return word
    name = PureWindowsPath(word).name
    secret = "://" in word or (before.startswith("-") and _SECRET.search(before))
    return name if _NUMBER_OR_FILE.fullmatch(name) and not secret else LEFT_OUT
