"""Rank designs from replications that have already been run."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from noisyfront.checks import check_switch

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["rank"]


def rank(
    table: pd.DataFrame | str | os.PathLike[str],
    objectives: Mapping[str, str],
    *,
    design: str | Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    intervals: bool = False,
) -> pd.DataFrame:
    """Summarise a DataFrame, or a CSV, Excel or Parquet file, with one row per replication.

    `objectives` maps one or more columns to "min" or "max". Rows that agree in the `design`
    columns (by default all the others) are replications of one design. `encoding` and `decimal`
    ("." or ",") are needed only where the text does not show them.

    Returns a row per design, the most probable first: the design columns, `count`,
    `<objective>_mean`, `<objective>_stderr`, and `p_nondominated`, the probability that no other
    design's true means dominate its own: with one objective, that it is the best. `intervals` adds
    `<objective>_low` and `<objective>_high`, at 95 %. Rows that are not finished runs are left out
    with a warning; what is wrong or ambiguous raises a ValueError that names its row and column.
    """
    # Imported here, so that `import noisyfront` loads neither pandas nor scipy.
    from noisyfront.ranking import labels, statistics
    from noisyfront.tables import cells, reading, rows
    from noisyfront.tables.names import match, select

    if not isinstance(objectives, Mapping) or not 1 <= len(objectives) <= max(statistics.LIMITS):
        raise ValueError(
            f"give 1 to {max(statistics.LIMITS)} objective columns, each with its direction, "
            f"min or max; got {objectives!r}"
        )
    for name, direction in objectives.items():
        if direction not in ("min", "max"):
            raise ValueError(f"objective {name!r} must be 'min' or 'max', not {direction!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    check_switch("intervals", intervals)
    names = list(objectives)
    design = [design] if isinstance(design, str) else [] if design is None else list(design)

    with reading.noting() as notes:
        runs, point_is_decimal = reading.load(table, names, notes, design, encoding)
        if len(design) == 1 and not match(runs.columns, [], design):
            design = [name.strip() for name in str(design[0]).split(",")]
        runs = rows.finished(runs, names + design, names, notes)
        design = design or labels.default_design(runs, names, reading.is_path(table), notes)
        designs = select(runs, design)
        values, decimal = cells.numbers(select(runs, names), decimal, point_is_decimal)
        kept = labels.counted(designs, values, notes)
        designs = labels.tidied(designs[kept], decimal, notes)
        runs = runs[kept]
        designs, values = rows.once_each(runs, designs.reset_index(drop=True), values[kept], notes)
        seed = labels.seeds(runs.iloc[designs.index], names + design)
        return statistics.ranking(
            designs.set_axis(values.index),
            values,
            seed,
            objectives,
            notes,
            merged=len(values) < len(runs),
            intervals=intervals,
        )
