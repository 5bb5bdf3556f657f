"""PooledSearch with one stage left out, to measure what that stage earns."""

from dataclasses import dataclass

from noisyfront.algorithms.base import Algorithm, Task
from noisyfront.algorithms.pooled.search import Campaign, PooledSearch, plan
from noisyfront.checks import check_choice

PARTS = {"evolve": "search", "search": "evolve", "confirm": "search"}  # and who gets its share


@dataclass(frozen=True, kw_only=True)
class Without(Algorithm):
    part: str

    def __post_init__(self) -> None:
        check_choice("part", self.part, PARTS)

    def start(self, task: Task) -> Campaign:
        stages = {stage.name: stage for stage in plan(task.budget, len(task.levels))}
        freed, heir = stages.pop(self.part).evaluations, stages[PARTS[self.part]]
        rounds = max(heir.rounds, plan(task.budget, 1)[2].rounds)
        stages[heir.name] = heir._replace(evaluations=heir.evaluations + freed, rounds=rounds)
        return Campaign(task, PooledSearch().archive_size, list(stages.values()))
