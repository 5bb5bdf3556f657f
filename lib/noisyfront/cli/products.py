"""What a study leaves beside its file. Nothing that a user put there is replaced."""

import hashlib
import io
import json
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from noisyfront.cli.console import as_cell, as_csv
from noisyfront.cli.study_file import Study
from noisyfront.files import replace_file
from noisyfront.results.decision import Decision
from noisyfront.results.result import Result
from noisyfront.simulation.command import LOG

_PICTURE_MARK = b"Software\0noisyfront"  # as a PNG file stores its metadata
_OUR_COLUMN = re.compile(r"(.*_(stderr|low|high)|p_feasible|p_failure)_*")


def has_begun(study: Study) -> bool:
    """A run in which nothing succeeded leaves its checkpoint empty."""
    checkpoint = study.beside(".ckpt")
    return checkpoint.exists() and checkpoint.stat().st_size > 0


def check_room(study: Study) -> None:
    """Before a new run, refuse to spend a budget on results that could not be written."""
    inputs = {path.resolve() for path in [study.path, *study.command.paths().values()]}
    is_new = not has_begun(study)
    for path in map(study.beside, (".csv", ".png")):
        if path.resolve() in inputs or (is_new and _is_foreign(study, path)):
            raise ValueError(f"the results would overwrite {path}: rename either file")


def write_answer(study: Study, result: Result) -> None:
    import matplotlib

    matplotlib.use("agg")
    table = as_csv(result.to_frame(intervals=True))
    _write(study, ".csv", table.encode(errors="replace"))
    picture = io.BytesIO()
    figure = np.ravel(result.plot())[0].figure
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": "noisyfront"})
    _write(study, ".png", picture.getvalue())


def steady_start(study: Study) -> Path | None:
    """The file of `start`. The run replaces its own table, so it starts from a copy of that."""
    start = study.options.get("start")
    if start is None or start.resolve() != study.beside(".csv").resolve():
        return start
    copy = study.beside(".start.csv")
    if not copy.exists():
        replace_file(copy, start.read_bytes())
    elif not has_begun(study) and copy.read_bytes() != start.read_bytes():
        raise ValueError(f"{copy} holds the start of an earlier run: move it away")
    return copy


def settling_checkpoint(study: Study, result: Result, question: dict[str, Any]) -> Path:
    """Each question has its own, so that asking another loses no evaluation."""
    study.beside(".settle").mkdir(exist_ok=True)
    asked = _digest([_subject(study, result), question, study.options.get("seed", 0)])
    return study.beside(".settle") / f"{asked}.ckpt"


def write_decision(study: Study, result: Result, decision: Decision) -> None:
    replace_file(_decision_path(study, result), decision._to_json().encode())


def read_decision(study: Study, result: Result) -> Decision | None:
    """The last one that was made on this very search, against this design of today's."""
    path = _decision_path(study, result)
    if path.exists():
        try:
            return Decision._from_json(path.read_text("utf-8"))
        except (KeyError, TypeError, ValueError):
            raise ValueError(f"{path} is damaged: repeat `noisyfront settle`") from None
    if any(path.parent.glob("*.json")):
        warnings.warn(
            "what was settled is left out, since the run or today's design has changed: repeat "
            "`noisyfront settle`",
            stacklevel=1,
        )
    return None


def remove_failures(study: Study) -> None:
    for folder in study.beside(".failures").glob("[0-9]"):
        remove_evaluation(folder)


def remove_evaluation(folder: Path) -> None:
    """Remove the folder of an earlier evaluation. Any other is left alone."""
    if (folder / LOG).is_file():
        shutil.rmtree(folder)


def _decision_path(study: Study, result: Result) -> Path:
    return study.beside(".settle") / f"{_subject(study, result)}.json"


def _subject(study: Study, result: Result) -> str:
    """What a decision is about."""
    log = result._log
    evaluated = [log.x[log.done].tolist(), log.f[log.done].tolist()]
    return _digest([evaluated, study.today, study.chosen(["allowed", "constraints"])])


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[
        :12
    ]


def _write(study: Study, ending: str, content: bytes) -> None:
    path = study.beside(ending)
    if _is_foreign(study, path):
        warnings.warn(
            f"{path} is left as it is, since it is not as noisyfront wrote it. Move it away and "
            "repeat the command, which evaluates nothing again",
            stacklevel=1,
        )
    else:
        replace_file(path, content)


def _is_foreign(study: Study, path: Path) -> bool:
    if not path.exists():
        return False
    if path.suffix == ".png":
        with path.open("rb") as file:
            return _PICTURE_MARK not in file.read(1000)
    import pandas as pd

    try:
        header = set(pd.read_csv(path, nrows=0))
    except ValueError:
        return True
    space = study.problem._space
    others = header - {as_cell(name) for name in [*space.variables, *space.outputs]}
    # A user's own replications may have errors too, but hardly intervals as well.
    telltale = "_stderr" if has_begun(study) else "_high"
    ours = all(map(_OUR_COLUMN.fullmatch, others)) and any(telltale in name for name in others)
    return not ours
