"""A program as a simulator. Workers get this file by value: it imports nothing of the package."""

import copy
import hashlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from string import Formatter
from typing import IO, Any

import cloudpickle
import numpy as np

OUTPUT_BYTES = 2**22  # the end of the standard output in which the result is looked for
QUOTED = 500  # characters of a stream that a failure keeps
FOLDER = "NOISYFRONT_WORKER"  # in a worker's environment: a folder that is removed when it ends
_OPERATORS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}

cloudpickle.register_pickle_by_value(sys.modules[__name__])


class ProgramError(Exception):
    """The program ended with a status other than 0."""


class CommandError(ProgramError):
    """The program could not be started, or did not print its outputs."""


class Command:
    """A simulator that runs a program, with no shell, in a temporary folder of its own.

    Args:
        command: The program and its arguments, as a line or a list. `{name}` stands for a
            variable's value, and `{seed}` for a whole number from 1 to 2**31 - 2.
        folder: Where the program and the files that it is given are; by default the current one.

    The outputs are the last JSON object that the program prints.
    """

    def __init__(self, command: str | Sequence[Any], *, folder: str | os.PathLike[str] = "."):
        self.command, self.folder = command, os.path.abspath(folder)
        program, *arguments = _split(command)
        self.words = [self._program(program), *map(self._located, arguments)]
        self.names: list[str] = []
        self.outputs: list[str] = []

    def __repr__(self) -> str:
        return f"Command({self.command!r})"

    def __call__(self, x: Any, rng: np.random.Generator) -> dict[str, Any]:
        if not self.names:
            raise TypeError("a Command gets its variables from a Problem: call problem.simulator")
        values = {"seed": int(rng.integers(1, 2**31 - 1)), **dict(zip(self.names, x, strict=True))}
        arguments = [_Filler().vformat(word, (), values) for word in self.words]
        printed = ""
        try:
            status, printed, complaints = _run(arguments)
            if status:
                raise ProgramError(f"{ending(status)}. {complaints[-QUOTED:]}".removesuffix(". "))
            return _outputs(printed, self.outputs)
        except ProgramError as error:
            error.add_note(f"The command was: {shlex.join(arguments)}")
            error.add_note(f"Its output ended with: {printed[-QUOTED:] or '(nothing)'}")
            raise

    def for_problem(self, problem: Any) -> "Command":
        """A copy that knows the problem's names. Refuses what could not be filled in."""
        space, used = problem._space, set()
        if problem.vectorized:
            raise ValueError("a Command runs one design at a time, so it cannot be vectorized")
        known, inner = [*space.variables, "seed"], np.full((1, space.free.sum()), np.pi / 10)
        sample = dict(zip(space.variables, space.designs(inner)[0], strict=True))
        for word in self.words:
            for name, form in _fields(word):
                if name not in known:
                    raise ValueError(
                        f"the command has {{{name}}}, which is none of {', '.join(known)}. "
                        "For a plain brace, write it twice"
                    )
                used.add(name)
                for value in space.choices.get(name, [sample.get(name, 1)]):
                    self._check(name, value, form)
        if "seed" in used and "seed" in space.variables:
            raise ValueError("{seed} is the evaluation's seed, so name that variable otherwise")
        if problem.common_random_numbers and "seed" not in used:
            raise ValueError("common_random_numbers needs {seed} in the command")
        for name, free in zip(space.variables, space.free, strict=True):
            if free and name not in used:
                message = f"the command has no {{{name}}}, so that variable can have no effect"
                warnings.warn(message, stacklevel=4)
        bound = copy.copy(self)
        bound.names, bound.outputs = list(space.variables), space.outputs
        return bound

    def files(self) -> list[str]:
        """The program, and the files that are named to it."""
        paths = (_option(word)[1].replace("{{", "{").replace("}}", "}") for word in self.words)
        return [path for path in paths if os.path.isfile(path) and os.access(path, os.R_OK)]

    def digests(self) -> Iterator[str]:
        """They change with the command, and with the contents of its files."""
        yield from self.words
        for path in self.files():
            with open(path, "rb") as file:
                yield hashlib.file_digest(file, "sha256").hexdigest()

    def _program(self, word: str) -> str:
        path = os.path.join(self.folder, os.path.expanduser(word))
        if found := shutil.which(word if not os.path.dirname(word) else path) or shutil.which(path):
            return _literal(os.path.abspath(found))
        if os.path.isfile(path):
            raise ValueError(
                f"the program {word!r} is not executable: make it so, or put its interpreter "
                f"first, as in 'python {word}'"
            )
        places = self.folder if os.path.dirname(word) else f"{self.folder} or on the PATH"
        raise FileNotFoundError(f"the program {word!r} was not found in {places}")

    def _located(self, word: str) -> str:
        """The program runs elsewhere, so a file of the folder is given by its full path."""
        option, name = _option(word)
        path = os.path.join(self.folder, name)
        dotted = name.startswith(("./", "../", ".\\", "..\\"))
        if os.path.isfile(path) or (dotted and ("{" in name or os.path.isdir(path))):
            return option + os.path.join(_literal(self.folder), name)
        return word

    def _check(self, name: str, value: Any, form: str) -> None:
        try:
            text = _Filler().format_field(value, form)
        except (TypeError, ValueError):
            raise ValueError(f"{{{name}:{form}}} in the command cannot show {value}") from None
        if self.words[0].lower().endswith((".bat", ".cmd")) and re.search(r'["%!&|<>^\n]', text):
            raise ValueError(
                f"Windows runs a batch file through a shell, which would act on {text!r}: "
                "run the program itself, or rename that option"
            )


class _Filler(Formatter):
    """Takes names literally, and writes values as any language reads them: 3, 0.00001, true."""

    def get_field(self, name: str, _: Any, values: Any) -> tuple[Any, str]:
        return values[name], name

    def format_field(self, value: Any, form: str) -> str:
        if isinstance(value, float) and not form:
            return np.format_float_positional(value, trim="-")
        if isinstance(value, bool | None):
            value = json.dumps(value)
        whole = isinstance(value, float) and value.is_integer() and form.endswith("d")
        return format(int(value) if whole else value, form)


def _split(command: Any) -> list[str]:
    if isinstance(command, str):
        lexer = shlex.shlex(command, posix=True)
        lexer.whitespace_split, lexer.commenters = True, ""
        lexer.escape = "" if os.name == "nt" else "\\"  # there it parts a path
        try:
            command = list(lexer)
        except ValueError as error:
            raise ValueError(f"the command cannot be split into words: {error}") from None
        if operators := _OPERATORS.intersection(command):
            raise ValueError(
                f"the command has {min(operators)!r}, but no shell is used: put it in a script"
            )
    if not isinstance(command, list | tuple) or not command:
        raise ValueError(f"command must name a program, as in './model {{x}}', not {command!r}")
    return [_literal(str(word)) if isinstance(word, Path) else str(word) for word in command]


def _fields(word: str) -> list[tuple[str, str]]:
    try:
        return [
            (name, form or "") for _, name, form, _ in Formatter().parse(word) if name is not None
        ]
    except ValueError:
        raise ValueError(
            f"the command has an unmatched brace in {word!r}. Quote a name that has spaces, and "
            "write a plain brace twice"
        ) from None


def _literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _option(word: str) -> tuple[str, str]:
    """`--input=` and `data.csv`."""
    start = re.match(r"([\w.-]+=)?", word).end()  # type: ignore[union-attr]
    return word[:start], word[start:]


def _run(arguments: list[str]) -> tuple[int, str, str]:
    """The exit status and the ends of both streams. Pipes would wait for a program's children."""
    with (
        tempfile.TemporaryDirectory(dir=os.getenv(FOLDER), ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
    ):
        try:
            status = subprocess.call(
                arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        except OSError as error:
            hint = "A script needs its interpreter, first in the command or on a #! line"
            raise CommandError(f"the program could not be started: {error}. {hint}") from None
        return status, _tail(out), _tail(err)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - OUTPUT_BYTES, 0))
    return file.read().decode(errors="replace").replace("\r\n", "\n").strip()


def ending(status: int) -> str:
    """How a process ended. Only POSIX means a signal by a negative status."""
    if status < 0 and os.name == "posix":
        return f"signal {-status} ({signal.strsignal(-status)})"
    code = status & 0xFFFFFFFF  # as Windows lists them: 0xC0000005 is an access violation
    return f"exit status {code}" if code < 2**16 else f"exit status 0x{code:08X}"


def _outputs(printed: str, outputs: list[str]) -> dict[str, Any]:
    last, end, decoder = None, 0, json.JSONDecoder()
    for opening in re.finditer(r'\{\s*"', printed):
        if opening.start() >= end:
            try:
                last, end = decoder.raw_decode(printed, opening.start())
            except json.JSONDecodeError as error:  # so an earlier object is not the last
                last, end = None, error.pos
    if last is None:
        example = json.dumps(dict.fromkeys(outputs, 1.5), ensure_ascii=False)
        raise CommandError(f"the program did not end by printing valid JSON, such as {example}")
    for name in outputs:
        if not isinstance(last.get(name, ""), int | float | None):
            raise CommandError(f"the last JSON object printed has no number for {name!r}")
    return last
