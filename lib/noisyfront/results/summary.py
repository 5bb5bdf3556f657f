"""What a result says of itself when it is printed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from noisyfront.results.printing import formatters, with_interval

if TYPE_CHECKING:
    from noisyfront.results.result import Result

_USUAL_KIND = "means of the samples by which these designs were chosen, so they tend to flatter"


def table(result: Result, method: str) -> str:
    """By the DataFrame's `method`, with each estimate rounded to suit its interval."""
    full = result.to_frame()
    frame = full[list(result._space.variables)].copy()
    for name, column in result._columns().items():
        frame[name] = list(map(with_interval, column.mean, *column.interval()))
    chances = bool(result._space.constraints) + bool(result.failures)
    for name in full.columns[len(full.columns) - chances :]:
        frame[name] = full[name].map("{:.3f}".format)
    return getattr(frame, method)(max_rows=10, formatters=formatters(frame))


def headlines(result: Result) -> list[str]:
    designs = "1 design" if len(result.x) == 1 else f"{len(result.x)} designs"
    line = f"{type(result.algorithm).__name__}: {designs} from {result.evaluations:,} evaluations"
    if result.failures:
        line += f", of which {result.failures:,} failed"
    if (start := result._log.start) and start.f is not None:
        line += f", and {len(start.f):,} earlier ones"
    lines = [line]
    if len(result.x):
        lines.append(f"Estimates are {result._estimates.kind or _USUAL_KIND}.")
    if (result._rows.stderr > 0).any():
        lines.append("In brackets are 95 % intervals of the true means.")
    for name, codes in result._failed.codes.items():
        listed = " or ".join(f"{code:g}" for code in sorted(codes))
        lines.append(
            f"The value {listed} of {name} is far better than any other and recurs exactly, "
            "so it counts as a failure."
        )
    for name, surprises in zip(result._space.outputs, result._surprises().T, strict=True):
        if largest := float(f"{np.abs(surprises).max():.3g}"):
            lines.append(
                f"{name} has rare values, up to {largest:,.15g} from its usual level. The "
                "estimates include them, and the intervals allow for more."
            )
    values = result._log.f[result._failed.rows[~result._failed.mask]]
    for name, column in zip(result._space.outputs, values.T, strict=True):
        if len(column) > 3 and (column == column[0]).all():
            lines.append(
                f"{name} was {column[0]:.15g} in all {len(column):,} evaluations, which does "
                f"not rule out an event with a chance of up to {3 / len(column):.2g}."
            )
    return [*lines, verdict] if (verdict := result._infeasibility()) else lines
