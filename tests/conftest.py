import os
import signal

import numpy as np
import pytest

import noisyfront as nf

# A shell ignores Ctrl-C for a job in the background, and the tests' children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

os.environ.setdefault("MPLBACKEND", "Agg")  # or a desktop would open windows

ALGORITHMS = [nf.PooledSearch(), nf.MOEARF(noise=0.02), nf.PMOSA(samples=4), nf.RTEA()]


@pytest.fixture(params=ALGORITHMS, ids=lambda algorithm: type(algorithm).__name__)
def any_algorithm(request):
    return request.param


@pytest.fixture
def shop():
    """Makes a problem that is best at crews = 3, where uptime = 100 √cost. `hook` runs first.

    Its simulator is a closure, which like a notebook's function cannot be imported by a worker.
    """

    def make(hook=lambda x, rng: None, noise=0.02, **changes):
        def simulate(x, rng):
            hook(x, rng)
            age, crews, fleet = x.T
            truth = np.stack([age / 100, 100 * (age / 100) ** 0.5 - fleet * (crews - 3) ** 2], -1)
            return truth + noise * (rng.random(truth.shape) - 0.5) * [1, 100]

        variables = {"age": (0, 100), "crews": nf.Integer(1, 6), "fleet": (12, 12)}
        arguments = {"variables": variables, "objectives": {"cost": "min", "uptime": "max"}}
        return nf.Problem(simulate, **arguments | changes)

    return make


@pytest.fixture
def assert_same():
    def check(result, expected):
        assert result.to_frame().equals(expected.to_frame())
        assert result.history.equals(expected.history)

    return check
