"""PooledSearch with one stage left out, to measure what that stage earns."""

from dataclasses import dataclass

from noisyfront.algorithms.base import Algorithm, Task
from noisyfront.algorithms.pooled.search import Campaign, PooledSearch, Stage, plan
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

    def __post_init__(self) -> None:
        check_choice("part", self.part, PARTS)

    def start(self, task: Task) -> Campaign:
        stages = {stage.name: stage for stage in plan(task.budget, len(task.levels))}
        gone = [stages.pop(self.part), *([stages.pop("scout")] if self.part == "evolve" else [])]
        heir = stages[PARTS[self.part]]
        stages[heir.name] = Stage(
            heir.name,
            heir.evaluations + sum(stage.evaluations for stage in gone),
            max(stage.rounds for stage in [heir, *gone]) if heir.name == "evolve" else heir.rounds,
        )
        return Campaign(task, PooledSearch().archive_size, list(stages.values()))
