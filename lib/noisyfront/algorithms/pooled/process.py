"""One output's model: a Gaussian process on the scale of its link.

    u    a design, with a column for each category      z    a design's mean, on that scale
    α²   the variance of the Matérn 5/2 surface         τ²   of the nugget
    σ²   of one run's noise, which varies with u        S    the overlap of two designs' blocks

Equations (1) to (5). Inside this file z is centred and scaled to a variance of about 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize

from noisyfront.algorithms.base import Array
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.algebra import cholesky, inverse_root, matern, whitened
from noisyfront.algorithms.pooled.designs import Region
from noisyfront.algorithms.pooled.links import Link
from noisyfront.algorithms.pooled.noise import Noise
from noisyfront.algorithms.pooled.samples import Samples

JITTER = 1e-8
LEVEL = 1.0  # the prior variance of a constant: a few blocks leave the mean of the data in doubt
PASSES, SETTLED = 6, 0.1  # of reweighting at most, and the change in η at which it stops
STEPS = (20, 6)  # likelihoods that a tuning may try, from the priors and from an earlier tuning
NOISES = ("noise", "block offset", "block surface")
TERMS = len(tuned.VARIANCES)


class Data(NamedTuple):
    """A row for each design. Variances are of z, for a noise whose hyperparameter is 1."""

    u: Array
    z: Array
    count: Array  # type: ignore[assignment]
    stated: Array
    noise: Array  # of one run
    shape: Array  # the part of that which was learnt. A block's offset does not have it
    remote: Array  # the squared distance beyond the link's range
    earlier: Array
    squares: Array  # of the design's own runs, over `noise`...
    freedom: Array  # ...and their degrees of freedom
    overlap: Array | None

    def rows(self, rows: Array) -> "Data":
        overlap = None if self.overlap is None else self.overlap[np.ix_(rows, rows)]
        return Data._make([*(column[rows] for column in self[:-1]), overlap])


class Process(NamedTuple):
    """A fitted model, as plain numbers."""

    link: Link
    centre: float
    unit: float
    owner: Array  # the variable of each column of u
    ratios: Array  # each column's scale, for `_warped`
    logs: Array  # of the length scales, then of the variances in the order of `tuned.VARIANCES`
    noise: Noise
    u: Array
    nuggets: Array
    root: Array  # the inverse of the data's Cholesky factor
    weights: Array
    discrepancy: float  # of the earlier data, in deviations of the noise

    @property
    def variances(self) -> dict[str, float]:
        return _named(self.logs)

    def predict(self, u: Array, own: Array, joint: bool = False) -> tuple[Array, Array]:
        """Equation (4): η, and its variance or covariance. `own` is its row in the data, or -1."""
        u = _warped(u, self.ratios)
        k = self._kernel(u, self.u)
        sizes = self.variances
        remote = self.link.beyond(self.centre + self.unit * (k @ self.weights)) / self.unit
        nuggets = np.where(
            own < 0, sizes["nugget"] + sizes["remote"] * remote**2, self.nuggets[own]
        )
        k[own >= 0, own[own >= 0]] += nuggets[own >= 0]
        learnt = whitened(k, self.root)
        if joint:
            variance = self._kernel(u, u) + np.diag(nuggets) - learnt @ learnt.T
        else:
            trend = sizes["trend"] * (_trend(u) ** 2).sum(axis=1)
            prior = LEVEL + trend + sizes["surface"] + nuggets
            variance = (prior - np.einsum("ij,ij->i", learnt, learnt)).clip(JITTER**2)
        return self.centre + self.unit * (k @ self.weights), self.unit**2 * variance

    def run_variance(self, u: Array, eta: Array) -> Array:
        """σ²(u), on the link's scale."""
        shape = self.noise(_warped(u, self.ratios), (eta - self.centre) / self.unit)
        total = self.parts(shape).sum(axis=0)
        return self.link.variance(eta) * shape * (1 if self.link.binary else self.unit**2 * total)

    def parts(self, shape: Array) -> Array:
        """Of a run's noise, over `shape`: its own, its block's offset and its block's surface."""
        own, offset, surface = (self.variances[name] for name in NOISES)
        return np.array(np.broadcast_arrays(own, offset / shape, surface))

    def radius(self, runs: float) -> Array:
        """About how far along each variable the surface bends by the noise of a mean of `runs`."""
        sizes = self.variances
        noise = (sizes["noise"] + sizes["block surface"]) / runs
        return np.exp(self.logs[:-TERMS]) * (noise / (sizes["surface"] + sizes["trend"])) ** 0.25

    def correlation(self, u: Array) -> Array:
        scaled = _warped(u, self.ratios) / np.exp(self.logs[self.owner])
        return matern(scaled, scaled)[0]

    def shape(self, u: Array) -> Array:
        """How the noise's variance departs from the link's usual one."""
        u = _warped(u, self.ratios)
        return self.noise(u, self._kernel(u, self.u) @ self.weights)

    def _kernel(self, a: Array, b: Array) -> Array:
        scales = np.exp(self.logs[self.owner])
        sizes = self.variances
        k = matern(a / scales, b / scales)[0]
        k *= sizes["surface"]
        k += LEVEL
        k += _trend(a) @ (sizes["trend"] * _trend(b).T)
        return k


class Fitting:
    """Fits output `k` of the samples under one link, and one scale for each variable."""

    def __init__(self, region: Region, samples: Samples, k: int, link: Link, ratios: Array) -> None:
        self.link = link
        self.samples = samples
        self.k = k
        self.owner = region.owner
        self.ratios = ratios
        self.embedded = region.embed(samples.x)
        self.u = _warped(self.embedded, self.ratios)
        self.overlap = samples.overlap()
        self.own = link(samples.mean[:, k])
        self.centre = self.own.mean()
        self.unit = self.own.std() or 1.0
        if link.binary:  # half an event either way, and a scale that does not rest on those seen
            n = samples.count
            half = link.sign / 2
            self.own = link((n * samples.mean[:, k] + half) / (n + 1))
            self.centre = link(samples.mean[:, k].mean()).clip(-5, 5)
            self.unit = 2.0
        self.subset = spread_and_latest(len(self.u), tuned.WINDOW[1])

    def evidence(self, start: Array | None) -> tuple[float, Array]:
        """The log density of the values if their link is normal (Box and Cox), and its tuning."""
        data = self._data(self.own, self.own, 1.0).rows(self.subset)
        logs, cost = _tune(data, self.owner, start)
        stretch = np.log(self.unit * self.link.slope(self.own))[self.subset]
        return -cost - (1 + data.freedom) @ stretch, logs

    def fit(self, logs: Array, last: Process | None) -> Process:
        """Start from these hyperparameters, and from the `last` fit's shape of the noise."""
        shape = np.ones(len(self.u)) if last is None else last.shape(self.embedded)
        eta, data = self._reweight(logs, shape, None)
        logs = _tune(data.rows(self.subset), self.owner, logs)[0]
        eta, data = self._reweight(logs, shape, eta)
        terms = _terms(data, self.owner, logs)[0]
        root = inverse_root(_covariance(data, terms))
        weights = root.T @ (root @ data.z)

        # What a design misses the fit by is one more sample of its noise, or a part of one.
        sizes = _named(logs)
        own = terms["noise"]
        squares = data.squares / _within(data, sizes).sum(axis=0) + own * weights**2
        if self.link.kind == "log":  # or a region that was high by chance would count for less
            squares /= (1 + 2 / 3 * (self.centre + self.unit * data.z - eta)).clip(1 / 3)
        freedom = data.freedom + own * np.einsum("ij,ij->j", root, root) + JITTER
        nuggets = terms["nugget"] + terms["remote"]
        level = (terms["surface"] + terms["trend"] + LEVEL) @ weights
        noise = Noise.fit(self.u, level, squares, freedom, shape)
        if self.link.binary:
            noise = Noise(0 * noise.weights)
        discrepancy = 0.0
        if data.earlier.any():
            apart = (terms["earlier"] @ weights)[data.earlier]
            discrepancy = np.sqrt(np.mean(apart**2) / (np.median(own * data.count) + 1e-3))
        scale = self.link, self.centre, self.unit, self.owner, self.ratios
        return Process(*scale, logs, noise, self.u, nuggets, root, weights, discrepancy)

    def _reweight(self, logs: Array, shape: Array, eta: Array | None) -> tuple[Array, Data]:
        """Fisher scoring: fit the link's tangent at the last fit, until that settles."""
        if self.link.kind == "plain":
            return self.own, self._data(self.own, self.own, shape)
        first = eta is None
        eta = self.own if eta is None else eta
        for _ in range(PASSES):
            data = self._data(eta, eta if first else self._working(eta, logs, shape), shape)
            terms = _terms(data, self.owner, logs)[0]
            weights = cho_solve((cholesky(_covariance(data, terms)), True), data.z, False, False)
            fit = (terms["surface"] + terms["trend"] + LEVEL) @ weights
            fit += (terms["nugget"] + terms["remote"]) * weights
            fit += terms["earlier"] @ weights if data.earlier.any() else 0
            change = self.centre + self.unit * fit - eta
            eta = eta + (change if first else change.clip(-1, 1))
            if not first and np.quantile(np.abs(change), 0.9) < SETTLED:
                break
            first = False
        return eta, self._data(eta, self._working(eta, logs, shape), shape)

    def _working(self, eta: Array, logs: Array, shape: Array) -> Array:
        """The tangent's value, but no further from the design's own than its noise can explain."""
        sizes = _named(logs)
        z = self.link.working(eta, self.samples.mean[:, self.k])
        if self.link.binary:
            return z
        noise = self.unit**2 * sum(sizes[name] for name in NOISES) * self.link.variance(eta) * shape
        reach = np.expm1((3 * np.sqrt(noise / self.samples.count)).clip(max=9))
        return z.clip(self.own - reach, self.own + reach)

    def _data(self, eta: Array, z: Array, shape: Array | float) -> Data:
        link = self.link
        samples = self.samples
        k = self.k
        unit = self.unit
        count = samples.count
        unstated = samples.unstated[:, k]
        noise = link.variance(eta) * shape
        stretch = (unit * link.slope(eta)) ** 2
        freedom = (count - 1).clip(max=tuned.FREEDOM) * (unstated == 1)
        squares = samples.squares[:, k] / stretch / noise * freedom / (count - 1).clip(1)
        if link.binary:  # a few repeats often agree, however noisy it is
            freedom = np.full(len(z), 1.0)
            squares = np.full(len(z), 1 / unit**2)
        stated = samples.stated[:, k] / (unit * link.slope(self.own)) ** 2
        remote = (link.beyond(eta) / unit) ** 2
        shapes = np.broadcast_to(shape, len(z))
        columns = count, stated, noise * unstated, shapes, remote, samples.earlier
        z = ((z - self.centre) / unit).round(9)
        return Data(self.u, z, *columns, squares, freedom, self.overlap)


def spread_and_latest(count: int, most: int) -> Array:
    """The latest rows, which lie near the front, and a thin sample of the rest."""
    if count <= most:
        return np.arange(count)
    old = most // 4
    start = count - most + old
    return np.r_[np.arange(old) * start // old, start:count]


def finer(logs: Array) -> Array:
    """A second start for a tuning, which reads as short waves what these `logs` call noise."""
    start = logs.copy()
    d = len(logs) - TERMS
    start[:d] = tuned.LENGTH[0] + np.log(d) / 2 - tuned.LENGTH[1] * 1.5
    start[d] = 0
    start[d + list(tuned.VARIANCES).index("noise")] = tuned.VARIANCES["noise"][0]
    return start


def _named(logs: Array) -> dict[str, float]:
    return dict(zip(tuned.VARIANCES, np.exp(logs[-TERMS:]), strict=True))


def _warped(u: Array, ratios: Array) -> Array:
    """A log scale on which a step at 0 counts for `ratios` times as much as one at 1."""
    if not (bent := ratios != 1).any():
        return u
    u = u.copy()
    rise = ratios[bent] - 1
    u[:, bent] = np.log((1 + rise * u[:, bent]).clip(1e-3)) / np.log1p(rise)
    return u


def _trend(u: Array) -> Array:
    """Features of a quadratic. Half of its curvature is common to all the variables."""
    centred = 2 * u - 1
    curved = (centred**2 - 1 / 3) / 2**0.5
    return np.column_stack([centred, curved, curved.sum(axis=1)]) / u.shape[1] ** 0.5


def _terms(data: Data, owner: Array, logs: Array) -> tuple[dict[str, Array], Array]:
    """Equation (3) by term, a vector for a diagonal; and its slope in the squared distance."""
    sizes = _named(logs)
    scaled = data.u / np.exp(logs[owner])
    k, slope = matern(scaled, scaled, sloped=True)
    features = _trend(data.u)
    carried = sizes["surface"]
    trend = features @ features.T
    terms = {"surface": k, "trend": trend, "nugget": np.ones(len(k)), "remote": data.remote}
    terms["noise"] = data.noise / data.count
    if data.overlap is not None:
        shared = data.overlap * np.sqrt(np.outer(data.noise, data.noise))
        offset = shared / np.sqrt(np.outer(data.shape, data.shape))
        terms |= {"block offset": offset, "block surface": shared * k}
        carried = carried + sizes["block surface"] * shared
    if data.earlier.any():
        both = np.outer(data.earlier, data.earlier)
        terms["earlier"] = both * (1 + k + trend)
        carried = carried + sizes["earlier"] * both
    slope *= carried
    return {name: sizes[name] * term for name, term in terms.items()}, slope


def _covariance(data: Data, terms: dict[str, Array]) -> Array:
    total = terms["surface"] + LEVEL
    diagonal = total.ravel()[:: len(total) + 1]
    diagonal += data.stated + JITTER
    for term in list(terms.values())[1:]:
        target = diagonal if term.ndim == 1 else total
        target += term
    return total


def _within(data: Data, sizes: dict[str, float]) -> Array:
    """(3, designs): the three parts of the noise, as far as a design's own runs differ by them."""
    apart = np.zeros(len(data.z))
    if data.overlap is not None:
        n = data.count
        apart = np.where(n > 1, n * (1 - data.overlap.diagonal()) / (n - 1).clip(1), 1)
    own = np.full(len(apart), sizes["noise"])
    return np.array(
        [own, sizes["block offset"] * apart / data.shape, sizes["block surface"] * apart]
    )


def _tune(data: Data, owner: Array, start: Array | None) -> tuple[Array, float]:
    """The hyperparameters that minimise equation (5), and that minimum."""
    d = owner[-1] + 1
    length = tuned.LENGTH[0] + np.log(d) / 2, tuned.LENGTH[1]
    usual, width = np.transpose([length] * d + list(tuned.VARIANCES.values()))
    noises = [d + list(tuned.VARIANCES).index(name) for name in NOISES]
    if data.overlap is None:
        usual[noises[1:]] = -50  # no runs share a block

    def cost(logs: Array) -> tuple[float, Array]:
        terms, slope = _terms(data, owner, logs)
        root = inverse_root(_covariance(data, terms))
        weights = root.T @ (root @ data.z)
        pull = root.T @ root - np.outer(weights, weights)
        surprise = (logs - usual) / width
        within = _within(data, _named(logs))
        variance = within.sum(axis=0)
        misfit = data.z @ weights - 2 * np.log(root.diagonal()).sum() + surprise @ surprise
        misfit += data.freedom @ np.log(variance) + (data.squares / variance).sum()

        gradient = 2 * surprise / width
        scaled = data.u / np.exp(logs[owner])
        slope *= pull
        stretch = slope.sum(axis=1) @ scaled**2 - (scaled * (slope @ scaled)).sum(axis=0)
        gradient[:d] += 2 * np.bincount(owner, stretch)
        for place, name in enumerate(tuned.VARIANCES, d):
            if (term := terms.get(name)) is not None:
                gradient[place] += np.vdot(pull if term.ndim == 2 else pull.diagonal(), term)
        gradient[noises] += within @ ((data.freedom - data.squares / variance) / variance)
        return misfit / 2, gradient / 2

    low, high = usual - 6 * width, usual + 4 * width
    first = usual if start is None else np.where((low <= start) & (start <= high), start, usual)
    options = {"maxfun": STEPS[start is not None], "ftol": 1e-4}
    bounds = np.transpose([low, high])
    best = minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best.x, best.fun
