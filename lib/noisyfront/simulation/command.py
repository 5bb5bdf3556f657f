"""A program as a simulator."""

import copy
import hashlib
import math
import os
import re
import shlex
import shutil
import sys
import tempfile
import uuid
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from noisyfront import checks
from noisyfront.checks import check_integer
from noisyfront.simulation import filling, inputs, launching, outputs, printed
from noisyfront.simulation.filling import as_text, fill_word, literal, split_command, word_fields
from noisyfront.simulation.inputs import Inputs
from noisyfront.simulation.launching import (
    FOLDER,
    CommandError,
    ProgramError,
    ending,
    find_program,
    is_batch_file,
    launch,
)
from noisyfront.simulation.outputs import read_sources
from noisyfront.simulation.printed import read_json
from noisyfront.tables import text

MAX_SEED = 2**31 - 2  # the largest that a 32-bit integer and the minimal standard generator take
KEPT_FAILURES = 3  # whose folders are kept
LOG = "noisyfront.log"  # in a folder that is kept: the command, and what it printed
QUOTED = 500  # characters of a stream that a failure keeps
LOGGED = 1_000_000  # and that its folder keeps
_NOT_FOUND = re.compile(
    r"no such file|no module named|(file|:) not found|not exist"
    r"|(not|n't|unable to) (open|find.{0,20}(file|path|module))",
    re.IGNORECASE,
)

for module in (checks, filling, inputs, launching, outputs, printed, text, sys.modules[__name__]):
    cloudpickle.register_pickle_by_value(module)  # a worker then need not import the package


@dataclass
class Evaluation:
    """One call of the program. It has failed if there are `errors`."""

    arguments: list[str]
    printed: str = ""
    complaints: str = ""  # its standard error
    outputs: dict[str, Any] = field(default_factory=dict)
    errors: list[ProgramError] = field(default_factory=list)

    def write_log(self, folder: Path) -> None:
        (folder / LOG).write_text(
            f"Command: {shlex.join(self.arguments)}\n"
            + "".join(f"Failure: {error}\n" for error in self.errors)
            + f"\nStandard output:\n{self.printed[-LOGGED:]}\n"
            + f"\nStandard error:\n{self.complaints[-LOGGED:]}\n",
            "utf-8",
            "replace",
        )


class Command:
    """A simulator that runs a program, with no shell, in a temporary folder of its own.

    Args:
        command: The program and its arguments, as a line or a list. `{name}` stands for a
            variable's value, and `{seed}` for a whole number from 1 to `max_seed`.
        templates: Files that are copied to that folder, with the same fields filled in.
        files: Files and folders that are copied there as they are.
        outputs: Where to read each output: `{"file": ..., "pattern": ...}`, or
            `{"file": ..., "column": ..., "reduce": ...}`. Any other is in the JSON that is printed.
        max_seed: The largest seed that the program takes.
        folder: Where the program and its files are; by default the current one.

    Attributes:
        failures_folder: Where the folders of the first three failed evaluations are kept.
    """

    SEED_ADVICE = (
        "Check that the program uses {seed}, and if it takes none above some number, such as "
        "65535, give that as max_seed. If it has no noise, leave {seed} out"
    )

    def __init__(
        self,
        command: str | Sequence[Any],
        *,
        templates: Sequence[str | os.PathLike[str]] = (),
        files: Sequence[str | os.PathLike[str]] = (),
        outputs: Mapping[str, Mapping[str, str]] | None = None,
        max_seed: int = MAX_SEED,
        folder: str | os.PathLike[str] = ".",
    ) -> None:
        check_integer("max_seed", max_seed, 100, "or evaluations would share their noise")
        self.command = command
        self.max_seed = min(max_seed, MAX_SEED)
        self.folder = os.path.abspath(folder)
        self.sources = read_sources({} if outputs is None else outputs)
        written = [source.file for source in self.sources.values() if source.file]
        self.inputs = Inputs(self.folder, templates, files, written)
        program, *arguments = split_command(command)
        self.program = find_program(program, self.folder)
        self.arguments = [self._located(word) for word in arguments]
        self.failures_folder = Path(
            tempfile.gettempdir(), f"noisyfront-failures-{uuid.uuid4().hex}"
        )
        self.whole: dict[str, bool] = {}  # for each variable, whether it is an integer
        self.outputs: list[str] = []
        self.seeded = False
        self._program_place = self.inputs.place_of(self.program)

    def __repr__(self) -> str:
        return f"Command({self.command!r})"

    def __call__(self, x: Any, rng: np.random.Generator) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(
            dir=os.getenv(FOLDER), ignore_cleanup_errors=True
        ) as folder:
            evaluation = self.evaluate(x, rng, folder)
            if not evaluation.errors:
                return evaluation.outputs
            self._keep_failure(evaluation, folder)
        error = evaluation.errors[0]
        error.add_note(f"The first failed evaluations are kept in {self.failures_folder}")
        error.add_note(f"The command was: {shlex.join(evaluation.arguments)}")
        error.add_note(f"Its output ended with: {_end_of(evaluation.printed) or '(nothing)'}")
        raise error

    def evaluate(self, x: Any, rng: np.random.Generator, folder: str) -> Evaluation:
        """Run the program on the design `x` in an empty folder, and read all that can be read."""
        if not self.whole:
            raise TypeError("a Command gets its variables from a Problem: call problem.simulator")
        values = {"seed": int(rng.integers(1, self.max_seed + 1)), **self._values(x)}
        program = os.path.join(folder, self._program_place or self.program)
        evaluation = Evaluation([program, *(fill_word(word, values) for word in self.arguments)])
        self.inputs.copy_to(folder, values)
        try:
            status, evaluation.printed, evaluation.complaints = launch(evaluation.arguments, folder)
        except CommandError as error:
            evaluation.errors.append(error)
            return evaluation
        if status:
            evaluation.errors.append(_failure(status, evaluation, folder))
        self._read_outputs(evaluation, folder)
        return evaluation

    def for_problem(self, problem: Any) -> "Command":
        """A copy that knows the problem's names. Refuses what could not be filled in."""
        if problem.vectorized:
            raise ValueError("a Command runs one design at a time, so it cannot be vectorized")
        space = problem._space
        bound = copy.copy(self)
        integers = space.whole & ~space.unordered
        bound.whole = dict(zip(space.variables, integers.tolist(), strict=True))
        bound.outputs = space.outputs
        used = bound._check_fields(space)
        bound.seeded = "seed" in used
        if bound.seeded and "seed" in space.variables:
            raise ValueError("{seed} is the evaluation's seed, so name that variable otherwise")
        if problem.common_random_numbers and not bound.seeded:
            raise ValueError("common_random_numbers needs {seed} in the command or a template")
        for name, free in zip(space.variables, space.free, strict=True):
            if name in used or not free:
                continue
            consequence = f"{{{name}}}, so that variable can have no effect"
            if self.inputs.templates:  # where a misspelt field passes for one of the deck's braces
                raise ValueError(f"neither the command nor a template has {consequence}")
            warnings.warn(f"the command has no {consequence}", stacklevel=4)
        return bound

    def paths(self) -> dict[str, Path]:
        """By name: the program, the files that are named to it, and those that are copied."""
        named = [_option(word)[1].replace("{{", "{").replace("}}", "}") for word in self.arguments]
        paths = {self._name_of(path): Path(path) for path in named if os.path.isabs(path)}
        paths[self._name_of(self.program)] = Path(self.program)
        paths |= self.inputs.sources()
        return {
            name: path
            for name, path in paths.items()
            if os.path.isfile(path) and os.access(path, os.R_OK)
        }

    def digests(self) -> dict[str, str]:
        """Of the contents of each of `paths`."""
        digests = {}
        for name, path in self.paths().items():
            with path.open("rb") as file:
                digests[Path(name).as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
        return digests

    def _name_of(self, path: str) -> str:
        inside = Path(path).is_relative_to(self.folder)
        return str(Path(path).relative_to(self.folder)) if inside else path

    def _located(self, word: str) -> str:
        """The program runs elsewhere, so a file that is not copied is given by its full path."""
        option, name = _option(word)
        if name and (place := self.inputs.place_of(name)):
            return option + place
        path = os.path.join(self.folder, name)
        dotted = name.startswith(("./", "../", ".\\", "..\\"))
        if os.path.isfile(path) or (dotted and ("{" in name or os.path.isdir(path))):
            return option + os.path.join(literal(self.folder), name)
        return word

    def _values(self, x: Any) -> dict[str, Any]:
        return {
            name: int(value) if whole and value % 1 == 0 else value
            for (name, whole), value in zip(self.whole.items(), x, strict=True)
        }

    def _check_fields(self, space: Any) -> set[str]:
        """Try each field on a value that it may meet. Returns the names that have a field."""
        inner = space.designs(np.full((1, space.free.sum()), np.pi / 10))[0]
        sample = {"seed": 1, **self._values(inner)}
        in_command = [found for word in self.arguments for found in word_fields(word)]
        places = {"the command": in_command, **self.inputs.fields(list(sample))}
        for place, fields in places.items():
            for name, form in fields:
                if name not in sample:
                    known = ", ".join([*space.variables, "seed"])
                    raise ValueError(
                        f"the command has {{{name}}}, which is none of {known}. "
                        "For a plain brace, write it twice"
                    )
                for value in space.choices.get(name, [sample[name]]):
                    try:
                        as_text(value, form)
                    except (TypeError, ValueError):
                        message = f"{{{name}:{form}}} in {place} cannot show {value}"
                        raise ValueError(message) from None
        if is_batch_file(self.program):
            options = [value for name, _ in in_command for value in space.choices.get(name, [])]
            _refuse_for_batch_file(r'["%\n]', [self.program, *self.arguments])
            _refuse_for_batch_file(r'["%\n!&|<>^]', [as_text(option) for option in options])
        return {name for fields in places.values() for name, _ in fields}

    def _read_outputs(self, evaluation: Evaluation, folder: str) -> None:
        if in_json := [name for name in self.outputs if name not in self.sources]:
            try:
                evaluation.outputs = read_json(evaluation.printed, in_json)
            except CommandError as error:
                evaluation.errors.append(error)
        for name, source in self.sources.items():
            try:
                evaluation.outputs[name] = source.read(folder, evaluation.printed)
            except CommandError as error:
                evaluation.errors.append(CommandError(f"output {name!r}: {error}"))
        for name in self.outputs:
            value = evaluation.outputs.get(name, 0)
            if value is None or not math.isfinite(value):
                evaluation.errors.append(ProgramError(f"output {name!r} is not a finite number"))

    def _keep_failure(self, evaluation: Evaluation, folder: str) -> None:
        """Workers share no count, but only one of them can make a folder of a given number."""
        with suppress(OSError):
            self.failures_folder.mkdir(0o700, exist_ok=True)
        for number in range(1, KEPT_FAILURES + 1):
            kept = self.failures_folder / str(number)
            with suppress(OSError):
                kept.mkdir()
                evaluation.write_log(kept)
                for path in Path(folder).iterdir():
                    shutil.move(path, kept)
                return


def _failure(status: int, evaluation: Evaluation, folder: str) -> ProgramError:
    """Failures are counted by cause, so a cause does not name the evaluation's own folder."""
    complaint = _end_of(evaluation.complaints).replace(folder, ".")
    cause = f"{ending(status)}. {complaint}".removesuffix(". ")
    if not _NOT_FOUND.search(complaint or _end_of(evaluation.printed)):
        return ProgramError(cause)
    return CommandError(
        f"{cause.removesuffix('.')}. The program runs in a folder of its own: list under `files` "
        "any file or module that it opens by a relative name"
    )


def _end_of(stream: str) -> str:
    return stream.rstrip()[-QUOTED:].lstrip()


def _option(word: str) -> tuple[str, str]:
    """`--input=` and `data.csv`."""
    start = re.match(r"([\w.-]+=)?", word).end()  # type: ignore[union-attr]
    return word[:start], word[start:]


def _refuse_for_batch_file(special: str, words: list[str]) -> None:
    for word in words:
        if found := re.search(special, word):
            raise ValueError(
                f"Windows runs a batch file through a shell, which would act on {word!r}: "
                f"run the program itself, or do without the {found[0]!r}"
            )
