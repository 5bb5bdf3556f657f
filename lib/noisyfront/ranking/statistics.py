"""Means, their errors and intervals, and the probability that no other design dominates."""

from collections.abc import Mapping
from itertools import combinations

import moocore
import numpy as np
import pandas as pd

from noisyfront.ranking import seeds
from noisyfront.results import replicated
from noisyfront.results.replicated import Means

# The most designs for each number of objectives: sifting them gets dearer with every objective.
LIMITS = {1: 500_000, 2: 500_000, 3: 250_000} | dict.fromkeys(range(4, 11), 10_000)
_MOST_DRAWS = 10_000
_FEWEST_DRAWS = 50
_BATCH = 100_000  # Designs × draws held in memory at once.
_SAMPLE = 500
_ADVICE = (
    "name with --design (design= in Python) only the columns that define a design, "
    "not a seed or run number"
)


def ranking(
    labels: pd.DataFrame,
    values: pd.DataFrame,
    seed: np.ndarray | None,
    objectives: Mapping[str, str],
    notes: list[str],
    *,
    merged: bool,
    intervals: bool,
) -> pd.DataFrame:
    """One row for each distinct row of `labels`, the most probably non-dominated first.

    Without replications the errors are unknown, which is the caller's mistake unless several rows
    were `merged` into one run.
    """
    names = list(labels.columns)
    keys = [pd.factorize(labels[name], sort=True)[0] for name in names]
    design = labels.groupby(keys).ngroup().to_numpy()
    _, first, count = np.unique(design, return_index=True, return_counts=True)
    _check_counts(count, names, len(objectives), merged)
    f = values.to_numpy().T
    reaches = [replicated.reach_of(column, design) for column in f]
    own = _means(f, design, reaches)
    compared = own
    for name, mean in zip(objectives, own, strict=True):
        if (quiet := mean.random & (mean.variance == 0) & (count > 1)).any():
            notes.append(
                f"{name!r} varies between replications, except in {_share(quiet)} designs, "
                f"the first at {_place(labels, first[quiet].min())}; "
                "their errors allow for a rare event"
            )
    if seed is not None and (shared := seeds.shared_rows(design, seed)) is not None:
        uneven = np.ptp(count) or np.bincount(seed)[seed].min() < len(count)
        f = np.array([seeds.without_seeds(row[shared], design[shared], seed[shared]) for row in f])
        design = design[shared]
        compared = _means(f, design, reaches)
        if uneven:
            most = count.argmax()
            own = [
                mean._replace(mean=paired.mean - paired.mean[most] + mean.mean[most])
                for mean, paired in zip(own, compared, strict=True)
            ]
            notes.append(
                "the designs met different seeds, so they are compared on those that they share, "
                f"and all means are for the seeds of the design at {_place(labels, first[most])}"
            )

    columns = _columns(list(objectives), own, intervals)
    if taken := set(names) & {*columns, "p_nondominated"}:
        raise ValueError(f"design column {min(taken)!r} has the name of a result; rename it")
    sign = np.array([1 if direction == "min" else -1 for direction in objectives.values()])
    order = np.lexsort((sign[:, None] * [mean.mean for mean in own])[::-1])
    result = labels.iloc[first].assign(**columns)
    if count.max() == 1:
        notes.append("no design has two different runs, so errors and probabilities are unknown")
        return result.iloc[order].assign(p_nondominated=np.nan).reset_index(drop=True)
    if (single := count == 1).any():
        notes.append(
            f"{_share(single)} designs have one replication, "
            f"the first at {_place(labels, first[single].min())}; "
            "their noise is taken to be like that of the others"
            + (f"; {_ADVICE}" if single.mean() > 0.5 else "")
        )
    draws = min(_MOST_DRAWS, _FEWEST_DRAWS * LIMITS[len(objectives)] // len(count))
    if draws < _MOST_DRAWS // 4:
        notes.append(
            f"with {len(count):,} designs, p_nondominated rests on {draws:,} draws "
            f"and has a standard error of up to {0.5 / draws**0.5:.2g}"
        )
    p = _p_nondominated(compared, _correlation(f, design, compared), sign, draws)
    result = result.assign(p_nondominated=p).iloc[order]
    return result.sort_values("p_nondominated", ascending=False, kind="stable", ignore_index=True)


def _check_counts(count: np.ndarray, names: list[str], objectives: int, merged: bool) -> None:
    if count.max() == 1 and not merged:
        raise ValueError(
            f"no two rows agree in {', '.join(map(repr, names))}, so there are no replications; "
            + _ADVICE
        )
    if len(count) > LIMITS[objectives]:
        raise ValueError(
            f"{len(count):,} designs are more than the limit of {LIMITS[objectives]:,} "
            f"for {objectives} objectives"
        )


def _share(designs: np.ndarray) -> str:
    return f"{designs.sum():,} of {len(designs):,}"


def _place(labels: pd.DataFrame, row: int) -> str:
    return f"{labels.index.name} {labels.index[row]}"


def _means(f: np.ndarray, design: np.ndarray, reaches: list[np.ndarray]) -> list[Means]:
    return [
        replicated.bounded(replicated.means(values, design, reach), values)
        for values, reach in zip(f, reaches, strict=True)
    ]


def _columns(names: list[str], means: list[Means], intervals: bool) -> dict[str, np.ndarray]:
    columns = {"count": means[0].count}
    for name, mean in zip(names, means, strict=True):
        columns[f"{name}_mean"] = mean.mean
        columns[f"{name}_stderr"] = mean.stderr
        if intervals:
            columns[f"{name}_low"], columns[f"{name}_high"] = mean.interval()
    return columns


def _correlation(f: np.ndarray, design: np.ndarray, means: list[Means]) -> np.ndarray:
    """Between each design's objectives. It is shrunk, because two points always lie on a line."""
    count = means[0].count
    scores = [
        (values - mean.mean[design]) / np.where(mean.variance > 0, mean.variance**0.5, 1)[design]
        for values, mean in zip(f, means, strict=True)
    ]
    shrinkage = 1 - 1 / np.maximum(count - 1, 1)
    correlation = np.tile(np.eye(len(f)), (len(count), 1, 1))
    for j, k in combinations(range(len(f)), 2):
        sample = np.bincount(design, scores[j] * scores[k]) / count
        correlation[:, j, k] = correlation[:, k, j] = shrinkage * sample
    return correlation


def _p_nondominated(
    means: list[Means], correlation: np.ndarray, sign: np.ndarray, draws: int
) -> np.ndarray:
    """The share of draws of all the true means in which each design is non-dominated.

    A true mean is drawn at a random level of its interval, and a design's levels are those of a
    multivariate t. A design with one value has the others' variance and one degree of freedom.
    """
    count = means[0].count
    freedom = np.maximum(count - 1, 1)
    drawn = []
    for mean in means:
        pooled = (count * mean.variance).sum() / (count - 1).sum()
        variance = np.where(count > 1, mean.variance, pooled)
        drawn.append(mean._replace(variance=variance, floor=-np.inf, ceiling=np.inf))
    factor = np.linalg.cholesky(correlation)
    rng = np.random.default_rng(0)
    wins = np.zeros(len(count))
    batch = max(1, _BATCH // len(count))
    for done in range(0, draws, batch):
        shape = min(batch, draws - done), len(count)
        independent = rng.standard_normal((*shape, len(means)))
        normal = np.einsum("njk,dnk->jdn", factor, independent, optimize=True)
        student = normal / np.sqrt(rng.chisquare(freedom, shape) / freedom)
        for truth in sign * np.dstack(list(map(Means.quantile, drawn, normal, student))):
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
