"""COCO with the same seeds for every algorithm, so that variants part only where they differ."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyfront.book.foreign.coco import Coco


@dataclass(frozen=True)
class TwinCoco(Coco):
    """A run's seed depends on `family`, `instances` and its repetition, and is `twin_seed`."""

    family: int = 0

    def run(self, algorithm: Any, **conditions: Any) -> dict[str, Any]:
        entropy = np.random.SeedSequence([self.family, conditions["repetition"], *self.instances])
        seed = int(entropy.generate_state(1)[0])
        return super().run(algorithm, **conditions | {"seed": seed}) | {"twin_seed": seed}
