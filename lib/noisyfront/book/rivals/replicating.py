"""One replication of a model from SimOpt."""

import random
from typing import Any

import numpy as np


def replicate(model: Any, rng: np.random.Generator) -> dict[str, Any]:
    model.before_replicate([random.Random(int(rng.integers(2**63))) for _ in range(model.n_rngs)])
    return model.replicate()[0]
