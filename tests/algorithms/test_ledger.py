import moocore
import numpy as np
import pytest

from noisyfront.algorithms import ledger


@pytest.mark.parametrize("objectives", [2, 4])
def test_the_elite_is_always_the_non_dominated_means(objectives):
    """Also those that dropped out: they return when their dominator's mean moves."""
    rng, book, seen = np.random.default_rng(0), ledger.empty_ledger(400, 1, objectives), []
    for _ in range(400):
        centre = rng.dirichlet(np.ones(objectives))
        seen.append([centre + 0.05 * rng.standard_normal(objectives)])
        ledger.add(book, np.zeros(1), np.array(seen[-1]))
        elite = book.elite[: book.size[0]]
        again = ledger.least_sampled(book)
        assert len(seen[again]) == min(len(seen[design]) for design in elite)
        seen[again].append(seen[again][0] + 0.1 * rng.standard_normal(objectives))
        ledger.resample(book, again, np.array(seen[again][-1:]))
        means = np.array([np.mean(values, axis=0) for values in seen])
        elite = np.sort(book.elite[: book.size[0]])
        assert np.array_equal(elite, np.flatnonzero(moocore.is_nondominated(means)))
    assert ledger.sample_estimates(book, elite).f == pytest.approx(means[elite])


def test_failures_enter_no_estimate():
    book = ledger.empty_ledger(2, 1, 2)
    ledger.add(book, np.zeros(1), np.full((2, 2), np.nan))
    ledger.add(book, np.ones(1), np.array([[1, 2], [np.nan, np.nan], [3, 2]]))
    x, f, stderr, *_ = ledger.sample_estimates(book, book.elite[: book.size[0]])
    assert (x.tolist(), f.tolist(), stderr.tolist()) == ([[1]], [[2, 2]], [[1, 0]])


@pytest.mark.parametrize(("objectives", "grain"), [(2, 1e-9), (3, 1e-9), (3, 0.02)])
def test_a_large_elite_stays_right_as_it_grows_and_collapses(objectives, grain):
    """Most of it then lies in blocks. A coarse grain gives ties, also across blocks."""
    rng, book = np.random.default_rng(0), ledger.empty_ledger(4500, 1, objectives)
    sizes, counts = [], []
    for design in range(4500):
        centre = rng.dirichlet(np.ones(objectives)) - 0.1 * (design // 1500)
        ledger.add(book, np.zeros(1), np.round(centre[None] / grain) * grain)
        again, tries = ledger.least_sampled(book), book.tries[book.elite[: book.size[0]]]
        assert book.seat[again] == np.flatnonzero(tries == tries.min())[-1]
        noise = rng.normal(0, 1e-4, objectives) * (grain < 1e-4)
        ledger.resample(book, again, book.mean[again, None] + noise)
        sizes.append(book.size[0]), counts.append(book.rest.size[0])
        if design % 50 == 0:
            means, elite = book.mean[: design + 1], book.elite[: book.size[0]]
            expected = means[moocore.is_nondominated(means)]
            assert sorted(means[elite].tolist()) == sorted(expected.tolist())
    assert max(sizes) > 2 * ledger.FRONT_SEATS
    assert min(np.diff(counts)) < 0 or grain > 1e-4  # the blocks were laid anew
