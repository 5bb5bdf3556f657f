"""The answer: the returned designs' estimates and intervals, and which outputs are exact."""

import numpy as np

from noisyfront.algorithms.base import Estimates, Z
from noisyfront.algorithms.pooled import tuned
from noisyfront.algorithms.pooled.designs import positions
from noisyfront.algorithms.pooled.evidence import Evidence
from noisyfront.algorithms.pooled.posterior import Posterior
from noisyfront.algorithms.pooled.surrogate import Surrogate


def table(model: Surrogate, at: Posterior, evidence: Evidence, fresh: int) -> Estimates:
    """An output is exact where the design was repeated, and no repeats ever differed.

    For one of 0 or 1, both values must have been repeated. One that never changed sign keeps it.
    """
    samples = evidence.samples.rows(evidence.samples.count > 0)
    surprises = evidence.surprises()
    own = positions(at.x, samples.x)
    seen = (own >= 0)[:, None] & samples.steady() & ~surprises.any(axis=0)
    repeated = samples.mean[samples.count > 1]
    both_repeated = (repeated != repeated[:1]).any(axis=0)
    seen &= model.steady | (both_repeated & (samples.count[own] >= tuned.FREEDOM)[:, None])
    exact = seen & (samples.count[own] > 1)[:, None]
    lowest, highest = np.add([samples.least.min(axis=0), samples.most.max(axis=0)], surprises)
    ends = np.where(lowest >= 0, 0, -np.inf), np.where(highest <= 0, 0, np.inf)
    mean = at.mean()
    f = np.where(seen, samples.mean[own], mean.clip(*ends))
    intervals = np.where(exact, f, [f + at.mean(z) - mean for z in (-Z, Z)]).clip(*ends)
    stderr = np.where(exact, 0, at.stderr())
    kind = f"a model's, corrected by {fresh:,} fresh evaluations that played no part in the choice"
    if exact.all():
        kind = "the simulator's own values, which never varied between replications"
    elif fresh == 0:
        kind = "a model's, not confirmed by fresh evaluations"
    links = np.where(exact.all(axis=0), "plain", [link.kind for link in at.links]).tolist()
    apart = [k for k, process in enumerate(model.processes) if process.discrepancy > 1]
    return Estimates(at.x.copy(), f, stderr, kind, tuple(links), tuple(apart), intervals, surprises)
