"""Run experiments: take what the store has, compute the rest, and return tidy tables."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TypedDict, Unpack

import loky
import numpy as np
import pandas as pd
import pyarrow as pa

from noisyfront.checks import check_choice, check_integer, check_switch
from noisyfront.progress import bar
from noisyfront.study.batches import Batch, outcomes
from noisyfront.study.cells import Cell, Experiment
from noisyfront.study.sheets import Sheet
from noisyfront.study.store import ROW, Store

BATCH_SECONDS = 0.5  # long enough to hide the cost of a file, short enough to lose

Sheets = dict[tuple[int, type, type], Sheet]  # by `_identity`
Pace = dict[tuple[type, type, int], float]  # seconds a run, by `_kind`


class Options(TypedDict, total=False):
    fresh: bool
    stale: bool | None
    renew: Collection[str]
    workers: int | None
    scheduler: str | None
    store: str | os.PathLike[str] | None


def run(experiment: Experiment, **options: Unpack[Options]) -> pd.DataFrame:
    """One row per run of `experiment`: its settings, and the metrics of what it returned.

    Stored runs are reused while their algorithm and problem have the same version. New runs are
    saved in `.runs/` as they end, never in `data/`.

    Args:
        fresh: Recompute every run, stored or not, except those of kept algorithms.
        stale: Take stored runs as they are, whatever version made them. By default true if the
            environment sets NOISYFRONT_STALE=1.
        renew: Class names of kept algorithms to treat like any other.
        workers: Local processes; by default one per core.
        scheduler: The address of a Dask scheduler, to use instead of local cores.
        store: The folder that holds `data/` and `.runs/`. By default the checkout, and for an
            installed library `noisyfront-study` in the working directory.
    """
    _check_experiments([experiment])
    return _table(replace(experiment, traced=False), _gather([experiment], **options))


def trace(experiment: Experiment, **options: Unpack[Options]) -> pd.DataFrame:
    """Like `run`, with a row for each `mark`: a number of evaluations along the way."""
    _check_experiments([experiment])
    traced = replace(experiment, traced=True)
    return _table(traced, _gather([traced], **options))


def publish(experiments: Sequence[Experiment], **options: Unpack[Options]) -> None:
    """Bring the tables of `experiments` in `data/` up to date. Nothing else writes there."""
    _check_experiments(experiments)
    sheets = _gather(experiments, **options)
    store = Store(options.get("store"))
    for experiment in experiments:
        tables = {experiment.name: _table(replace(experiment, traced=False), sheets)}
        if experiment.traced:
            tables[f"{experiment.name}.trace"] = _table(experiment, sheets)
        for name, table in tables.items():
            store.publish(name, pa.Table.from_pandas(table, preserve_index=False))


def _check_experiments(experiments: Sequence[Experiment]) -> None:
    for experiment in experiments:
        if not isinstance(experiment, Experiment):
            raise TypeError(f"what is run must be an Experiment, not {experiment!r}")
    names = [experiment.name for experiment in experiments]
    if len(set(names)) < len(names):
        raise ValueError(f"experiments must have different names, not {', '.join(names)}")


def _gather(
    experiments: Sequence[Experiment],
    *,
    fresh: bool = False,
    stale: bool | None = None,
    renew: Collection[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
) -> Sheets:
    if stale is None:
        stale = os.environ.get("NOISYFRONT_STALE", "") not in ("", "0")
    check_switch("fresh", fresh)
    check_switch("stale", stale)
    if workers is not None:
        check_integer("workers", workers, 1)
    if not isinstance(scheduler, str | None):
        raise TypeError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    sheets = _blank_sheets(experiments)
    stored = Store(store)
    renew = [renew] if isinstance(renew, str) else renew
    for name in renew:
        check_choice("renew", name, {_name(sheet.cell): None for sheet in sheets.values()})
    for sheet in sheets.values():
        cell = sheet.cell
        kept = bool(getattr(cell.algorithm, "kept", 0) or cell.absent) and _name(cell) not in renew
        if kept or not fresh:
            sheet.look_up(stored, any_code=kept or stale)
        if sheet.missing():
            cell.check()
    if unfinished := {sheet.key: sheet for sheet in sheets.values() if sheet.missing()}:
        _compute(unfinished, stored, workers or loky.cpu_count(), scheduler)
    return sheets


def _compute(sheets: dict[str, Sheet], store: Store, workers: int, scheduler: str | None) -> None:
    """Compute the missing runs of the sheet under each key, and save and enter them as they end."""
    pace: Pace = {}
    total = sum(len(sheet.missing()) for sheet in sheets.values())
    finished = outcomes(_batches(sheets.values(), pace), workers, scheduler)
    with bar(total, "runs", forecast=False) as progress, closing(finished):
        for batch, (rows, seconds) in finished:
            store.save(batch.cell.run_seed(batch.seed, 0), batch.key, rows)
            sheets[batch.key].enter(rows)
            pace[_kind(batch.cell)] = seconds / len(batch.repetitions)
            progress.update(len(batch.repetitions))


def _blank_sheets(experiments: Sequence[Experiment]) -> Sheets:
    """One sheet per distinct cell, large enough for every experiment that has it."""
    sheets: Sheets = {}
    for experiment in experiments:
        for cell in experiment.cells:
            identity = _identity(cell, experiment.seed)
            marks = experiment.marks(cell)
            repetitions = experiment.repetitions
            if identity in sheets:
                marks = sorted({*marks, *sheets[identity].marks})
                repetitions = max(repetitions, len(sheets[identity].rows))
            sheets[identity] = Sheet(cell, experiment.seed, marks, repetitions)
    return sheets


def _identity(cell: Cell, seed: int) -> tuple[int, type, type]:
    return cell.run_seed(seed, 0), type(cell.algorithm), type(cell.problem)


def _name(cell: Cell) -> str:
    return type(cell.algorithm).__name__


def _kind(cell: Cell) -> tuple[type, type, int]:
    return type(cell.algorithm), type(cell.problem), cell.budget


def _batches(sheets: Iterable[Sheet], pace: Pace) -> Iterator[Batch]:
    """Cut the missing runs into batches, by how long the last run of their kind took."""
    for sheet in sheets:
        missing = sheet.missing()
        while missing:
            size = max(1, int(BATCH_SECONDS / pace.get(_kind(sheet.cell), BATCH_SECONDS)))
            yield Batch(sheet.cell, sheet.seed, sheet.code, sheet.key, sheet.marks, missing[:size])
            missing = missing[size:]


def _table(experiment: Experiment, sheets: Sheets) -> pd.DataFrame:
    headings = []
    blocks = []
    current = []
    for cell in experiment.cells:
        sheet = sheets[_identity(cell, experiment.seed)]
        wanted = np.isin(sheet.marks, experiment.marks(cell))
        rows = sheet.rows[: experiment.repetitions, wanted].ravel()
        headings.append(_heading(cell) | {"study_seed": experiment.seed, "key": sheet.key})
        blocks.append(rows)
        current.append(rows["code"] == sheet.code)
    settings = pd.DataFrame(headings).dropna(axis="columns", how="all")
    settings = settings.loc[settings.index.repeat([len(block) for block in blocks])]
    table = settings.reset_index(drop=True).join(pd.DataFrame(np.concatenate(blocks)))
    table["status"] = np.where(np.concatenate(current), "computed", "unchecked")
    if (table["extras"] == "").all():
        return table.drop(columns="extras")
    extras = pd.DataFrame([json.loads(text or "{}") for text in table["extras"]])
    return table.join(extras.rename(columns=lambda c: f"problem_{c}" if c in table else c))


def _heading(cell: Cell) -> dict[str, object]:
    """A cell's columns. A setting that shares a column's name, as MOEA-RF's noise, is prefixed."""
    heading: dict[str, object] = {
        "label": cell.label,
        "algorithm": _name(cell),
        "problem": cell.problem_name,
        "noise": float(cell.noise),
        "noise_model": cell.noise_model,
        "budget": cell.budget,
    }
    taken = {*heading, *(ROW.names or ()), "study_seed", "key", "status"}
    return heading | {
        f"algorithm_{name}" if name in taken else name: value
        for name, value in cell.settings.items()
    }
