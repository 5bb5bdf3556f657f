"""Gather what a report says, and write it."""

import math
import os
import platform
from collections import Counter
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from noisyfront.files import replace_file
from noisyfront.problems.space import Array
from noisyfront.results import summary
from noisyfront.results.decision import Decision
from noisyfront.results.printing import with_interval
from noisyfront.results.report import redaction
from noisyfront.results.report.answer import Answer, Row, estimated, rows_of, settled
from noisyfront.results.report.picture import trade_off
from noisyfront.results.result import DOUBT, Result

MARK = b'<meta name="generator" content="noisyfront">'  # near the start of page.html
ROWS = 10  # of the search's designs in the table, besides those that the text names


def write(
    result: Result,
    path: str | os.PathLike[str],
    decision: Decision | None,
    pick: Any,
    today: Any,
    command: str | Sequence[str] | None,
    title: str | None,
) -> None:
    path = Path(path).expanduser()
    _refuse_other_files(path)
    if decision is not None and pick is not None:
        raise ValueError("give either a decision or a pick: each names the design to recommend")
    space = result._space
    log = result._log
    rows = rows_of(result, space.numbers(result._unit), result._columns())
    if decision is None:
        answer = estimated(result, rows, pick, today)
    else:
        answer = settled(space, decision, today)
    page = _template().render(
        vars(answer),
        title=title or path.stem,
        result=result,
        space=space,
        task=log.task,
        decision=decision,
        chosen=pick is not None,
        finished=log.answer is not None and result.evaluations == log.done.sum(),
        table=_sample(rows, answer, spread=len(space.objectives) > 1),
        trade_off=partial(trade_off, space, rows, answer),
        shares=_shares(result),
        failures=Counter(map(redaction.failure_kind, result._failed.causes.values())),
        command=command and redaction.command_outline(command),
        notes=summary.headlines(result),
        versions=[f"{name} {version(name)}" for name in ("noisyfront", "numpy", "scipy", "numba")],
        python=platform.python_version(),
    )
    replace_file(path, page.encode(errors="replace"))


def _refuse_other_files(path: Path) -> None:
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if MARK not in file.read(1000):
                raise FileExistsError(
                    f"{path} is not a report that noisyfront wrote, so it is left as it is. "
                    "Move it away, or give the report another name"
                )


def _template() -> jinja2.Template:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    pages.filters.update(estimate=_estimate, exact=_exact)
    pages.tests.update(finite=math.isfinite)
    return pages.get_template("page.html")


def _sample(rows: list[Row], answer: Answer, spread: bool) -> list[Row]:
    """From end to end of a front, or else the first few."""
    count = min(len(rows), ROWS)
    places = np.linspace(0, len(rows) - 1, count).round() if spread else range(count)
    named = answer.pick, answer.nearest, answer.today
    return [row for place, row in enumerate(rows) if place in places or row in named]


def _shares(result: Result) -> list[tuple[str, bool, dict[str, float]]]:
    """For each output that varies: its name, whether the model is unsure, and the Sobol shares."""
    space = result._space
    if space.free.sum() < 2:
        return []
    try:
        shares, doubts = result._model.shares()
    except ValueError:  # too few evaluations for a model
        return []
    return [
        (name, doubt > DOUBT, dict(zip(space.variables, own, strict=True)))
        for name, doubt, own in zip(space.outputs, doubts, shares.T, strict=True)
        if own.any()
    ]


def _estimate(values: Array) -> str:
    """An interval that is unknown, or has no end, must not look exact."""
    mean, low, high = values
    if math.isnan(mean):
        return "unknown"
    if math.isfinite(high - low):
        return with_interval(mean, low, high)
    rough = [_exact(float(f"{value:.3g}")) for value in values]
    if math.isfinite(low):
        return f"{rough[0]} (at least {rough[1]})"
    return f"{rough[0]} ({f'at most {rough[2]}' if math.isfinite(high) else 'range unknown'})"


def _exact(value: Any) -> str:
    return with_interval(value, value, value) if isinstance(value, float) else str(value)
