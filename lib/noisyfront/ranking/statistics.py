"""Means, standard errors, and the probability that no other design dominates."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import moocore
import numpy as np
import pandas as pd

# The most designs for each number of objectives: sifting them gets dearer with every objective.
LIMITS = {1: 500_000, 2: 500_000, 3: 250_000} | dict.fromkeys(range(4, 11), 10_000)
_MOST_DRAWS, _FEWEST_DRAWS = 10_000, 50
_BATCH = 100_000  # Designs × draws held in memory at once.
_SAMPLE = 500


def ranking(
    labels: pd.DataFrame,
    values: pd.DataFrame,
    objectives: Mapping[str, str],
    merged: bool,
    notes: list[str],
) -> pd.DataFrame:
    """One row for each distinct row of `labels`, the most probably non-dominated first.

    Without replications the errors are unknown, which is the caller's mistake unless several rows
    were `merged` into one run.
    """
    names = list(labels.columns)
    keys = [pd.factorize(labels[name], sort=True)[0] for name in names]
    group = labels.groupby(keys).ngroup().to_numpy()
    _, first, count = np.unique(group, return_index=True, return_counts=True)
    advice = (
        "name with --design (design= in Python) only the columns that define a design, "
        "not a seed or run number"
    )
    if count.max() == 1 and not merged:
        raise ValueError(
            f"no two rows agree in {', '.join(map(repr, names))}, so there are no replications; "
            + advice
        )
    limit = LIMITS[len(objectives)]
    if len(count) > limit:
        raise ValueError(
            f"{len(count):,} designs are more than the limit of {limit:,} "
            f"for {len(objectives)} objectives"
        )
    mean, covariance = _moments(values.to_numpy(), group, count)
    for k, name in enumerate(objectives):
        unseen = _unseen_variance(values[name].to_numpy(), group, count)
        covariance[:, k, k] += unseen
        if unseen.any():
            notes.append(
                f"{name!r} varies between replications, except in {(unseen > 0).sum():,} of "
                f"{len(count):,} designs, the first at {labels.index.name} "
                f"{labels.index[first[unseen > 0].min()]}; their errors allow for a rare event"
            )
    stderr = np.sqrt(covariance.diagonal(axis1=1, axis2=2) / count[:, None])
    columns = {"count": count}
    for k, name in enumerate(objectives):
        columns[f"{name}_mean"] = mean[:, k]
        columns[f"{name}_stderr"] = np.where(count > 1, stderr[:, k], np.nan)
    if taken := set(names) & {*columns, "p_nondominated"}:
        raise ValueError(f"design column {min(taken)!r} has the name of a result; rename it")

    result = labels.iloc[first].assign(**columns)
    sign = np.array([1 if direction == "min" else -1 for direction in objectives.values()])
    order = np.lexsort((mean * sign).T[::-1])
    if count.max() == 1:
        notes.append("no design has two different runs, so errors and probabilities are unknown")
        return result.iloc[order].assign(p_nondominated=np.nan).reset_index(drop=True)
    if (single := first[count == 1]).size:
        notes.append(
            f"{single.size:,} of {len(count):,} designs have one replication, the first at "
            f"{labels.index.name} {labels.index[single.min()]}; "
            "their noise is taken to be like that of the others"
            + (f"; {advice}" if 2 * single.size > len(count) else "")
        )
    draws = min(_MOST_DRAWS, _FEWEST_DRAWS * limit // len(count))
    if draws < _MOST_DRAWS // 4:
        notes.append(
            f"with {len(count):,} designs, p_nondominated rests on {draws:,} draws "
            f"and has a standard error of up to {0.5 / draws**0.5:.2g}"
        )
    p = _p_nondominated(
        (mean * sign)[order], (covariance * np.outer(sign, sign))[order], count[order], draws
    )
    result = result.iloc[order].assign(p_nondominated=p)
    return result.sort_values("p_nondominated", ascending=False, kind="stable", ignore_index=True)


def _moments(
    values: np.ndarray, group: np.ndarray, count: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each design's mean and sample covariance; the pooled covariance where it has one row."""
    # Sorted, the sums round alike whatever the order of the rows.
    values = values[np.lexsort((*values.T, group))]
    start = count.cumsum() - count
    # Measured from the design's first row, a constant keeps its exact value and zero variance.
    offset = values - values[start].repeat(count, axis=0)
    shift = np.add.reduceat(offset, start) / count[:, None]
    residual = offset - shift.repeat(count, axis=0)
    m = values.shape[1]
    scatter = np.empty((len(count), m, m))
    for j, k in combinations_with_replacement(range(m), 2):
        scatter[:, j, k] = scatter[:, k, j] = np.add.reduceat(
            residual[:, j] * residual[:, k], start
        )
    covariance = scatter / np.maximum(count - 1, 1)[:, None, None]
    covariance[count == 1] = scatter.sum(axis=0) / max((count - 1).sum(), 1)
    return values[start] + shift, covariance


def _unseen_variance(values: np.ndarray, group: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The variance to give a design whose replications agree, though those of others do not.

    An event that n runs did not show may have a chance of up to 3 / n (the rule of three), which
    two standard errors are made to span. It is taken to be as large as the others' mean range.
    """
    grouped = pd.Series(values).groupby(group)
    spread = (grouped.max() - grouped.min()).to_numpy()
    size = spread.sum() / max(np.count_nonzero(spread), 1)
    return np.where((spread == 0) & (count > 1), count * (1.5 * size / (count + 2)) ** 2, 0)


def _p_nondominated(
    mean: np.ndarray, covariance: np.ndarray, count: np.ndarray, draws: int
) -> np.ndarray:
    """The share of draws of all the true means in which each design is non-dominated.

    A design's true means follow a multivariate t around its sample means, with ν = count − 1
    degrees of freedom, so each has the usual t interval. The samples' correlation is shrunk by
    (ν − 1) / ν, because two samples always lie on a line. One sample has ν = 1, like two.
    """
    n, m = mean.shape
    freedom = np.maximum(count - 1, 1)[:, None]
    deviation = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
    unit = np.where(deviation > 0, deviation, 1)
    correlation = covariance / unit[:, :, None] / unit[:, None, :] * (1 - 1 / freedom[:, :, None])
    correlation[:, range(m), range(m)] = 1
    scale = deviation * np.sqrt(freedom / count[:, None])
    factor = scale[:, :, None] * np.linalg.cholesky(correlation)

    rng = np.random.default_rng(0)
    wins = np.zeros(n)
    batch = max(1, _BATCH // n)
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        noise = np.einsum("njk,dnk->dnj", factor, rng.standard_normal((size, n, m)), optimize=True)
        for truth in mean + noise / np.sqrt(rng.chisquare(freedom, (size, n, 1))):
            wins += _nondominated(truth)
    return wins / draws


def _nondominated(points: np.ndarray) -> np.ndarray:
    """Which points stand. Of very many, most fall to the best of a sample and need no sorting."""
    if points.shape[1] == 1:
        return points[:, 0] == points.min()
    if len(points) < 10 * _SAMPLE:
        return moocore.is_nondominated(points, keep_weakly=True)
    sample = points[:: len(points) // _SAMPLE]
    pivot = sample[sample.argsort(axis=0).argsort(axis=0).max(axis=1).argmin()]
    standing = np.any(
        [column <= bound for column, bound in zip(points.T, pivot, strict=True)], axis=0
    )
    standing[standing] = moocore.is_nondominated(points[standing], keep_weakly=True)
    return standing
