"""Designs that met the same seeds are compared on those seeds.

A value is taken to be its design's mean, plus an effect of its seed, plus noise. `design` and
`seed` number each row's from 0.
"""

import numpy as np

_MOST_SWEEPS = 200
_SETTLED = 1e-13  # a change in the means, relative to the values' range, that ends the sweeps


def shared_rows(design: np.ndarray, seed: np.ndarray) -> np.ndarray | None:
    """Which rows have a seed that another design met too; None if pairing would lose too much.

    The design with most replications must have met at least half of every other's seeds.
    """
    count = np.bincount(design)
    if len(np.unique(design * len(seed) + seed)) < len(seed):  # a seed does not name one run
        return None
    common = np.bincount(design, np.isin(seed, seed[design == count.argmax()]))
    shared = np.bincount(seed)[seed] > 1
    enough = (2 * common >= count).all() and np.bincount(design, shared).max() > 1
    return shared if enough else None


def without_seeds(values: np.ndarray, design: np.ndarray, seed: np.ndarray) -> np.ndarray:
    """One objective's values less their seeds' effects, by weighted least squares.

    Designs weigh by their precision, so that a noisy one does not lend its noise to the rest.
    Each residual is enlarged by as much as the fit shrank it.
    """
    count = np.bincount(design)
    mean = np.bincount(design, values) / count
    residual = values - mean[design]
    if not residual.any():
        return values
    variance = np.bincount(design, residual**2) / np.maximum(count - 1, 1)
    variance[count == 1] = variance.max()
    weight = 1 / np.maximum(variance / variance.max(), 1e-9)[design]
    share = weight / np.bincount(seed, weight)[seed]
    for _ in range(_MOST_SWEEPS):
        effect = np.bincount(seed, share * (values - mean[design]))[seed]
        step = np.bincount(design, values - effect) / count - mean
        mean += step
        if np.abs(step).max() <= _SETTLED * np.ptp(values):
            break
    adjusted = mean[design] + (values - effect - mean[design]) / np.sqrt(1 - share)
    adjusted += (mean - np.bincount(design, adjusted) / count)[design]
    steady = (variance <= (_SETTLED * mean) ** 2)[design]  # and must stay exactly so
    return np.where(steady, values, adjusted)
