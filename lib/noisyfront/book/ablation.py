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
        stages = plan(task.budget, len(task.levels))
        names = (self.part, "scout") if self.part == "evolve" else (self.part,)
        gone = [stage for stage in stages if stage.name in names]
        stages = [stage for stage in stages if stage.name not in names]
        place = max(k for k, stage in enumerate(stages) if stage.name == PARTS[self.part])
        heir = stages[place]
        stages[place] = Stage(
            heir.name,
            heir.evaluations + sum(stage.evaluations for stage in gone),
            heir.rounds + sum(stage.rounds for stage in gone) * (heir.name == "evolve"),
        )
        return Campaign(task, PooledSearch().archive_size, stages)
