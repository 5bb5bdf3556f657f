"""PooledSearch with one stage left out, to measure what that stage earns."""

from dataclasses import dataclass
from typing import ClassVar

from noisyfront.algorithms.base import Algorithm, Task
from noisyfront.algorithms.pooled.search import Campaign, PooledSearch, handed_over, plan
from noisyfront.checks import check_choice

PARTS = {  # and the stage that gets its share
    "scout": "evolve",
    "evolve": "search",
    "search": "evolve",
    "propose": "search",
    "confirm": "search",
}


@dataclass(frozen=True, kw_only=True)
class Without(Algorithm):
    part: str
    version: ClassVar[int] = PooledSearch.version

    def __post_init__(self) -> None:
        check_choice("part", self.part, PARTS)

    def start(self, task: Task) -> Campaign:
        stages = plan(task.budget, len(task.levels))
        names = (self.part, "scout") if self.part == "evolve" else (self.part,)
        for place, stage in enumerate(stages):
            if stage.name in names:
                stages = handed_over(stages, place, PARTS[self.part], stage.evaluations)
        return Campaign(task, PooledSearch().archive_size, stages)
