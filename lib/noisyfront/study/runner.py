"""Run experiments: take what the store has, compute the rest, and return tidy tables."""

import json
import os
from collections.abc import Collection, Iterator, Sequence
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


class Options(TypedDict, total=False):
    fresh: bool
    stale: bool | None
    renew: Collection[str]
    workers: int | None
    scheduler: str | None
    store: str | os.PathLike[str] | None


def run(experiment: Experiment, **options: Unpack[Options]) -> pd.DataFrame:
    """One row per run of `experiment`: its settings, and the metrics of what it returned.

    Stored runs are reused. If their code has changed, one run of each cell is repeated, and the
    cell is recomputed unless that comes out the same. New runs are saved in `.runs/` as they end,
    never in `data/`.

    Args:
        fresh: Recompute every run, stored or not, except those of kept algorithms.
        stale: Take stored runs as they are, whatever code made them. By default true if the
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
    sheets, store = _gather(experiments, **options), Store(options.get("store"))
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
) -> dict[str, Sheet]:
    if stale is None:
        stale = os.environ.get("NOISYFRONT_STALE", "") not in ("", "0")
    check_switch("fresh", fresh)
    check_switch("stale", stale)
    if workers is not None:
        check_integer("workers", workers, 1)
    if not isinstance(scheduler, str | None):
        raise TypeError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    sheets, stored = _blank_sheets(experiments), Store(store)
    renew = [renew] if isinstance(renew, str) else renew
    for name in renew:
        check_choice("renew", name, {_name(sheet.cell): None for sheet in sheets.values()})
    for sheet in sheets.values():
        cell = sheet.cell
        kept = bool(getattr(cell.algorithm, "kept", 0) or cell.absent) and _name(cell) not in renew
        if kept or not fresh:
            sheet.look_up(stored)
            if sheet.missing():
                sheet.look_back(stored, trusting=kept or stale)
        if sheet.missing():
            cell.check()
    workers = workers or loky.cpu_count()
    while witnesses := {k: [run] for k, s in sheets.items() if (run := s.witness()) is not None}:
        _compute("rechecks", witnesses, sheets, stored, workers, scheduler)
    if missing := {key: runs for key, sheet in sheets.items() if (runs := sheet.missing())}:
        _compute("runs", missing, sheets, stored, workers, scheduler)
    return sheets


def _compute(
    unit: str,
    runs: dict[str, list[int]],
    sheets: dict[str, Sheet],
    store: Store,
    workers: int,
    scheduler: str | None,
) -> None:
    """Compute the given repetitions under each key, and save and enter them as they end."""
    pace: dict[tuple[object, ...], float] = {}
    finished = outcomes(_batches(runs, sheets, pace), workers, scheduler)
    total = sum(map(len, runs.values()))
    with bar(total, unit, forecast=False) as progress, closing(finished):
        for batch, (rows, seconds) in finished:
            sheet = sheets[batch.key]
            store.save(sheet.first_seed, batch.key, rows)
            sheet.enter(rows)
            sheet.judge()
            pace[_kind(batch.cell)] = seconds / len(batch.repetitions)
            progress.update(len(batch.repetitions))


def _blank_sheets(experiments: Sequence[Experiment]) -> dict[str, Sheet]:
    """One sheet per distinct cell, large enough for every experiment that has it."""
    sheets: dict[str, Sheet] = {}
    for experiment in experiments:
        for cell in experiment.cells:
            key = cell.key(experiment.seed)
            marks, repetitions = experiment.marks(cell), experiment.repetitions
            if key in sheets:
                marks = sorted({*marks, *sheets[key].marks})
                repetitions = max(repetitions, len(sheets[key].rows))
            sheets[key] = Sheet(cell, experiment.seed, key, marks, repetitions)
    return sheets


def _name(cell: Cell) -> str:
    return type(cell.algorithm).__name__


def _kind(cell: Cell) -> tuple[object, ...]:
    return type(cell.algorithm), type(cell.problem), cell.budget


def _batches(
    runs: dict[str, list[int]], sheets: dict[str, Sheet], pace: dict[tuple[object, ...], float]
) -> Iterator[Batch]:
    """Cut the runs into batches, by how long the last run of their kind took."""
    for key, missing in runs.items():
        sheet = sheets[key]
        while missing:
            size = max(1, int(BATCH_SECONDS / pace.get(_kind(sheet.cell), BATCH_SECONDS)))
            yield Batch(sheet.cell, sheet.seed, key, sheet.marks, missing[:size])
            missing = missing[size:]


def _table(experiment: Experiment, sheets: dict[str, Sheet]) -> pd.DataFrame:
    headings, blocks = [], []
    for cell in experiment.cells:
        key = cell.key(experiment.seed)
        wanted = np.isin(sheets[key].marks, experiment.marks(cell))
        blocks.append(sheets[key].rows[: experiment.repetitions, wanted].ravel())
        headings.append(_heading(cell) | {"study_seed": experiment.seed, "key": key})
    settings = pd.DataFrame(headings).dropna(axis="columns", how="all")
    settings = settings.loc[settings.index.repeat([len(block) for block in blocks])]
    table = settings.reset_index(drop=True).join(pd.DataFrame(np.concatenate(blocks)))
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
    taken = {*heading, *(ROW.names or ()), "study_seed", "key"}
    return heading | {
        f"algorithm_{name}" if name in taken else name: value
        for name, value in cell.settings.items()
    }
