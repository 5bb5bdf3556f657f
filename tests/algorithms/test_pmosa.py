import numpy as np
import pytest
from scipy.special import ndtr

import noisyfront as nf
from noisyfront.problems.landscapes import NoisyLandscape
from noisyfront.running.compiled_loop import BenchmarkRun


def finished(problem="DTLZ2B", budget=5_000, **settings):
    run = BenchmarkRun(NoisyLandscape(problem, 0.05), nf.PMOSA(**settings), budget, 1)
    run.advance(budget)
    return run


@pytest.mark.parametrize("problem", ["KUR", "DTLZ2-3"])
@pytest.mark.parametrize(("reading", "samples"), [("code", 1), ("prose", 10)])
def test_loads_follow_the_definition(problem, reading, samples):
    search = finished(problem, archive_size=21, reading=reading).search
    _, mean, stderr, *_ = search.estimates()
    variance = stderr**2 * samples
    z = (mean[None] - mean[:, None]) / np.sqrt(variance[None] + variance[:, None])
    dominance = ndtr(z).prod(axis=2) * (1 - np.eye(21))
    np.testing.assert_allclose(search.state.load[:21], dominance.sum(axis=0), rtol=1e-5)


def test_estimates_are_those_of_a_designs_own_samples():
    run = finished(max_samples=35)
    counts = set()
    for x, f, stderr in zip(*run.search.estimates()[:3], strict=True):
        own = run.log.f[: run.used][(run.log.x[: run.used] == x).all(axis=1)]
        np.testing.assert_allclose(f, own.mean(axis=0))
        np.testing.assert_allclose(stderr, own.std(axis=0, ddof=1) / len(own) ** 0.5)
        counts.add(len(own))
    assert max(counts) == 35


@pytest.mark.parametrize(
    ("perturbation", "moved", "bounded"),
    [("all-uniform", 5, True), ("one-uniform", 1, True), ("one-laplace", 1, False)],
)
def test_moves_are_of_the_kind_and_size_asked_for(perturbation, moved, bounded):
    always_accepting = finished(temperature=1e12, perturbation=perturbation, step=0.01)
    moves = abs(np.diff(always_accepting.log.x[::10], axis=0))
    assert set((moves > 0).sum(axis=1)) == {moved}
    assert (moves.max() <= 0.01) == bounded
    assert moves[moves > 0].mean() == pytest.approx(0.005 if bounded else 0.01, rel=0.15)
