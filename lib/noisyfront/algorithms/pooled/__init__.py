"""PooledSearch, the project's own algorithm. Start reading at `search.py`."""

from noisyfront.algorithms.pooled.codes import coded
from noisyfront.algorithms.pooled.search import PooledSearch
from noisyfront.algorithms.pooled.whole_box import WholeBox, failure_chance

__all__ = ["PooledSearch", "WholeBox", "coded", "failure_chance"]
