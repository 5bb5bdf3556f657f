"""The acquisition and the selection, on a model whose posterior is written down."""

import moocore
import numpy as np
import pytest

from noisyfront.algorithms.base import Task
from noisyfront.algorithms.pooled import acquisition, selection
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.front import Aim, Frame, directions, volume
from noisyfront.algorithms.pooled.links import Link
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.samples import Runs
from noisyfront.algorithms.pooled.surrogate import Surrogate
from noisyfront.algorithms.thinning import reach

STRAIGHT = Link("plain", -1, 1)  # the identity, up to 1


class Written(Surrogate):
    """`belief(a)` gives the means and the errors of each value of the one variable."""

    def __init__(self, belief, tried, objectives, limit=np.inf):
        self.belief = belief
        x = np.array(tried, float)[:, None]
        outputs = belief(x[:, 0])[0].shape[1]
        limits = np.array([[-np.inf, np.inf if k < objectives else limit] for k in range(outputs)])
        task = Task(np.zeros(1), np.ones(1), np.zeros(1, int), objectives, 99, 0, limits=limits)
        self.aim = Aim.of(task, None)
        self.evidence = Evidence(self.aim, Runs.of(x, belief(x[:, 0])[0], None, None))
        self.samples = self.evidence.samples
        self.penalised = np.zeros(len(x), bool)
        self.steady = np.zeros(outputs, bool)
        self.units = np.ones(outputs)
        self.frame = Frame(np.zeros(objectives), np.ones(objectives), np.ones(objectives))
        self.leaders = self.tried = self.posterior(x, joint=True)
        self.front = x[:0]

    def posterior(self, x, joint=False):
        mean, error = self.belief(x[:, 0])
        error = np.broadcast_to(error, mean.shape)
        covariance = np.array([np.diag(column**2) for column in error.T])
        return Posterior([STRAIGHT] * mean.shape[1], x, mean, error, covariance)


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_sum_over_rays_is_the_hypervolume(objectives):
    rng = np.random.default_rng(0)
    points = rng.random((8, objectives))
    lengths = reach((1 - points).astype(np.float32), directions(rng, 100_000, objectives))
    orthant_of_ball = {2: np.pi / 4, 3: np.pi / 6}[objectives]
    summed = orthant_of_ball * volume(lengths, objectives).max(axis=0).mean()
    assert summed == pytest.approx(moocore.hypervolume(points, ref=[1] * objectives), rel=0.01)


def test_picks_halve_the_gaps_in_a_front_and_allow_for_what_is_out():
    model = Written(lambda a: (np.c_[a, 1 - a], 1e-6), [0, 1], 2)

    def first_picks(out):
        rngs = map(np.random.default_rng, range(10))
        return np.array([acquisition._thompson(rng, model, 1, out)[0, 0] for rng in rngs])

    assert np.abs(first_picks(np.empty((0, 1))) - 0.5).mean() < 0.1
    assert np.abs(first_picks(np.array([[0.5]])) - 0.5).mean() == pytest.approx(0.25, abs=0.07)


@pytest.mark.parametrize(("limit", "first"), [(0.5, 0.7), (0.15, 1), (0.05, 1), (-1, 1)])
def test_the_best_design_lies_a_margin_inside_its_limit_or_as_near_as_it_can(limit, first):
    model = Written(lambda a: (np.c_[a, 1 - a], 0.099), np.linspace(0, 1, 11), 1, limit)
    assert model.tried.x[model.best(model.tried, 2), 0] == pytest.approx([first])


def test_a_short_list_is_returned_best_first():
    model = Written(lambda a: (np.abs(a - 0.4)[:, None], 0.1), [0.1, 0.9, 0.45, 0.6], 1)
    assert selection.returned(None, model, model.tried).tolist() == [2, 3, 0, 1]


def test_a_proven_design_stays_among_the_mirages():
    def belief(a):
        return np.where(a > 0, 0.1 + a / 100, 0.6)[:, None], np.where(a > 0, 0.5, 0.01)[:, None]

    model = Written(belief, np.linspace(0, 1, 40), 1)
    assert 0 in selection.finalists(np.random.default_rng(0), model, 8, 0, untried=False).x


def test_a_front_along_a_limit_comes_with_safer_designs():
    def belief(a):
        place = (20 * a % 1).round(6)
        return np.c_[a + place / 5, 1 - a + place / 5, 0.57 - place / 5] / 2, 0.005

    tried = np.add.outer(np.arange(20), [0, 0.5]).ravel() / 20
    model = Written(belief, tried, 2, limit=0.3)
    finalists = selection.finalists(np.random.default_rng(0), model, 20, 0, untried=False)
    assert np.count_nonzero(finalists.mean()[:, 2] < 0.25) == 5
