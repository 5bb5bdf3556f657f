"""PooledSearch as it was in version 0.1, taken from the history of this checkout, as a rival."""

import importlib
import sys
import zipfile
from dataclasses import asdict, dataclass
from functools import cache
from io import BytesIO
from pathlib import Path
from subprocess import check_output
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from noisyfront.book.rivals.reference_fronts import Answer, answer_of
from noisyfront.problems.problem import Problem
from noisyfront.study.testbed import Rival

COMMIT = "873de40"
PACKAGE = "noisyfront_released"  # the name under which it is imported beside today's


@dataclass(frozen=True)
class Released(Rival):
    """Computing its runs needs git, and a clone with its history."""

    kept: ClassVar = True

    def solve(self, problem: Problem, budget: int, seed: int) -> Answer:
        old, _ = _library()
        variables = {
            name: kind
            if isinstance(kind, tuple)
            else getattr(old, type(kind).__name__)(**asdict(kind))
            for name, kind in problem.variables.items()
        }
        same = old.Problem(
            problem.simulator,
            variables,
            problem.objectives,
            problem.vectorized,
            constraints=problem.constraints,
        )
        return answer_of(problem, old.optimize(same, budget=budget, seed=seed, progress=False))


@cache
def _library() -> tuple[Any, TemporaryDirectory[str]]:
    """The old package, and its folder, which lasts as long as this process."""
    command = ["git", "archive", "--format=zip", f"{COMMIT}:lib/noisyfront"]
    archive = zipfile.ZipFile(BytesIO(check_output(command, cwd=Path(__file__).parents[4])))
    folder = TemporaryDirectory()
    archive.extractall(Path(folder.name, PACKAGE))
    for path in Path(folder.name).rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"noisyfront", PACKAGE.encode()))
    sys.path.append(folder.name)
    return importlib.import_module(PACKAGE), folder
