"""Means and differences of independent runs, with 95 % intervals, and rank tests."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]
OURS = "PooledSearch"
_CASE = ["problem", "noise", "noise_model"]
_NEGLIGIBLE = 1e-9  # of a share: no more than rounding


class Estimate(NamedTuple):
    """A value and its 95 % interval. `f"{estimate:.2f}"` gives "0.50 [0.40, 0.60]"."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        value, low, high = (format(number, spec) for number in self)
        if np.isnan(self.low):  # too few runs for an interval
            return "–" if np.isnan(self.value) else value
        return f"{value} [{low},\N{NO-BREAK SPACE}{high}]"


def contrast(
    groups: Sequence[ArrayLike], weights: Sequence[float], null: float = 0
) -> tuple[Estimate, float]:
    """A weighted sum of group means, and the two-sided p-value for its being `null`.

    Student's t with Welch and Satterthwaite's degrees of freedom. NaN runs are left out; a
    group of fewer than two runs gives no interval and a p-value of 1.
    """
    samples = [_present(group) for group in groups]
    if min(map(len, samples)) < 2:
        value = np.dot(weights, [sample.mean() if len(sample) else np.nan for sample in samples])
        return Estimate(float(value), np.nan, np.nan), 1.0
    value, error, freedom = map(float, _welch(samples, weights))
    p = 2 * special.stdtr(freedom, -abs(value - null) / error) if error else value == null
    return Estimate(*map(float, interval(samples, weights))), float(p)


def interval(
    samples: Sequence[Array], weights: Sequence[float], level: float = 0.95, *, share: bool = False
) -> tuple[Array, Array, Array]:
    """A weighted sum of means along the last axis, and the ends of its interval.

    A `share` is an average of values in [0, 1], and its interval stays there. It is Clopper and
    Pearson's, for the number of coin tosses that would be as precise as the t interval.
    """
    value, error, freedom = _welch(samples, weights)
    tail = (1 - level) / 2
    reach = error * special.stdtrit(freedom, 1 - tail)
    if not share:
        return value, value - reach, value + reach
    value = np.clip(value, 0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        tosses = value * (1 - value) * (special.ndtri(tail) / reach) ** 2
    extreme = np.minimum(value, 1 - value) < _NEGLIGIBLE
    tosses = np.where(extreme, sum(sample.shape[-1] for sample in samples), tosses)
    heads, tails = value * tosses, (1 - value) * tosses
    low = np.fmin(special.betaincinv(heads, tails + 1, tail), value)
    high = np.fmax(special.betaincinv(heads + 1, tails, 1 - tail), value)
    sharp = ~extreme & (reach < _NEGLIGIBLE)
    return value, np.where(sharp, value, low), np.where(sharp, value, high)


def mean(values: ArrayLike) -> Estimate:
    """Values that all lie in [0, 1] are taken for shares, and their interval stays in there."""
    return _mean(values, are_shares(values))


def difference(a: ArrayLike, b: ArrayLike) -> Estimate:
    """The mean of `a` minus the mean of `b`."""
    return contrast([a, b], [1, -1])[0]


def verdict(lead: Estimate, digits: int = 3) -> str:
    """Ahead, behind or undecided. An end of the interval that prints as zero decides nothing."""
    low, high = round(lead.low, digits), round(lead.high, digits)
    return "ahead" if low > 0 else "behind" if high < 0 else "undecided"


def leads(ours: pd.DataFrame, others: pd.DataFrame, rivals: Collection[str]) -> pd.DataFrame:
    """Per case: PooledSearch's mean HVR, the best of `rivals` there, its mean, and the lead."""
    contenders = dict(list(others[others["label"].isin(rivals)].groupby(_CASE)))
    rows = []
    for case, runs in ours[ours["label"] == OURS].groupby(_CASE, sort=False):
        if case not in contenders:
            raise ValueError(f"no rival was run on {case[0]} with noise {case[1]}")
        hvr = contenders[case].groupby("label")["hvr"]
        best = hvr.mean().idxmax()
        own, theirs = runs["hvr"], hvr.get_group(best)
        rows.append((*case, own.mean(), best, theirs.mean(), difference(own, theirs)))
    return pd.DataFrame(rows, columns=[*_CASE, "ours", "rival", "theirs", "lead"])


def rank_test(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided p-value of Mann and Whitney's test."""
    from scipy.stats import mannwhitneyu  # slow to import

    first, second = _present(a), _present(b)
    if min(len(first), len(second)) == 0 or np.ptp(np.r_[first, second]) == 0:
        return 1.0
    return float(mannwhitneyu(first, second).pvalue)


def holm(p: ArrayLike) -> Array:
    """Holm's adjusted p-values: the chance of any false alarm in the family stays at the level."""
    values = np.asarray(p, dtype=float)
    order = np.argsort(values)
    adjusted = np.empty_like(values)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return np.minimum(adjusted, 1)


def summarise(runs: pd.DataFrame, by: Sequence[str], metric: str) -> pd.DataFrame:
    """Per group, in sorted order: the columns `by`, then mean, low, high, std and count."""
    groups, share = runs.groupby(list(by), observed=True)[metric], are_shares(runs[metric])
    summary = groups.agg(["mean", "std", "count"])
    estimates = [_mean(values, share) for _, values in groups]
    summary.insert(1, "low", [estimate.low for estimate in estimates])
    summary.insert(2, "high", [estimate.high for estimate in estimates])
    return summary.reset_index()


def are_shares(values: ArrayLike) -> bool:
    sample = _present(values)
    return bool(np.all((sample >= 0) & (sample <= 1)))


def _mean(values: ArrayLike, share: bool) -> Estimate:
    sample = _present(values)
    if len(sample) < 2:
        return contrast([sample], [1])[0]
    return Estimate(*map(float, interval([sample], [1], share=share)))


def _welch(samples: Sequence[Array], weights: Sequence[float]) -> tuple[Array, Array, Array]:
    """The weighted sum of means, its standard error and its degrees of freedom."""
    sizes = np.array([sample.shape[-1] for sample in samples])
    value = np.stack([sample.mean(axis=-1) for sample in samples], -1) @ np.asarray(weights, float)
    variances = np.stack([sample.var(axis=-1, ddof=1) for sample in samples], -1)
    parts = np.square(weights) * variances / sizes
    total = parts.sum(axis=-1, keepdims=True)
    parts = np.divide(parts, total, out=np.ones_like(parts), where=total > 0)
    return value, np.sqrt(total[..., 0]), 1 / np.sum(parts**2 / (sizes - 1), axis=-1)


def _present(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    return array[~np.isnan(array)]
