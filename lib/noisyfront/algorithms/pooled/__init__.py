"""PooledSearch, the project's own algorithm. Start reading at `search.py`."""

from noisyfront.algorithms.pooled.search import PooledSearch
from noisyfront.algorithms.pooled.whole_box import fit_surrogate

__all__ = ["PooledSearch", "fit_surrogate"]
