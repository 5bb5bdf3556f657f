"""What `settle` returns, and the sentences that say exactly what it vouches for."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from noisyfront.problems.space import Array
from noisyfront.results.designs import unused
from noisyfront.results.finalists import Limits
from noisyfront.results.printing import with_interval
from noisyfront.results.race import FIRST_LOOK, Standing, Verdict
from noisyfront.results.refusals import limits_text

if TYPE_CHECKING:
    import pandas as pd

TODAY = "today"
RULED_OUT = {Verdict.BREAKS.value, Verdict.FAILS.value}
LONGER_SEARCH = "A longer search may find better finalists, or the limits may have to be eased."


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """The outcome of `settle`. Printed, it says what is vouched for, and what is still open.

    Attributes:
        finalists: A row per design that was run, in the columns of `compare`, with its
            `replications` and a `verdict`. Changes are from today's design, or else from the pick.
        evaluations: How many were spent.
        answered: Whether there is a pick, and every other finalist is ruled out or no better.

    `objective`, `confidence`, `budget` and `seed` are those of the question, and `limits` are its
    `where` together with the problem's constraints.
    """

    finalists: pd.DataFrame
    evaluations: int
    answered: bool
    objective: str | None
    limits: Limits
    confidence: float
    budget: int
    seed: int
    _picked: str | None
    _text: str

    @property
    def pick(self) -> pd.Series | None:
        """The best row of `finalists` that is shown to meet the limits, if there is one."""
        return None if self._picked is None else self.finalists.loc[self._picked]

    def __repr__(self) -> str:
        return self._text

    def _to_json(self) -> str:
        return json.dumps(vars(self) | {"finalists": self.finalists.to_dict("split")})

    @classmethod
    def _from_json(cls, text: str) -> Decision:
        import pandas as pd

        fields = json.loads(text)
        fields["finalists"] = pd.DataFrame(**fields["finalists"])
        fields["limits"] = {name: tuple(pair) for name, pair in fields["limits"].items()}
        return cls(**fields)


def labels_of(standing: Standing) -> dict[int, str]:
    """By the number of a design, in the table's order: today's, the pick, and the rest."""
    today = standing.question.today
    others = [design for design in range(len(standing.counts)) if design != today]
    others.sort(key=lambda design: design != standing.leader)
    labels = {design: f"finalist {place}" for place, design in enumerate(others, 1)}
    return labels if today is None else {today: TODAY} | labels


def decide(standing: Standing, numbers: Array, limits: Limits, seed: int) -> Decision:
    question = standing.question
    labels = labels_of(standing)
    order = list(labels)
    table = standing.comparison.table(numbers, order, question.risk).set_axis(list(labels.values()))
    table[unused("replications", table)] = standing.counts[order]
    table[unused("verdict", table)] = [standing.verdicts[design].value for design in order]
    wording = _Wording(standing, numbers, labels, limits)
    return Decision(
        finalists=table,
        evaluations=int(standing.counts.sum()),
        answered=standing.leader is not None and not standing.open,
        objective=wording.objective,
        limits=limits,
        confidence=question.confidence,
        budget=question.budget,
        seed=seed,
        _picked=None if standing.leader is None else labels[standing.leader],
        _text="\n".join(wording.sentences()),
    )


class _Wording:
    def __init__(
        self, standing: Standing, numbers: Array, labels: dict[int, str], limits: Limits
    ) -> None:
        self.standing = standing
        self.question = standing.question
        self.space = standing.comparison.space
        self.numbers = numbers
        self.labels = labels
        self.limits = limits_text(limits)
        objective = self.question.objective
        self.objective = None if objective is None else self.space.outputs[objective]
        self.confidence = f"{100 * self.question.confidence:g} % confidence"

    def sentences(self) -> list[str]:
        standing = self.standing
        spent = (
            f"This took {standing.counts.sum():,} of {self.question.budget:,} evaluations, on "
            f"{len(standing.counts)} design{'s' * (len(standing.counts) > 1)}."
        )
        if standing.leader is None:
            return [*self._refusal(), spent]
        count = standing.counts[standing.leader]
        return [
            f"The pick{' so far' * bool(standing.open)} is {self._named(standing.leader)}, with "
            f"{self._means(standing.leader)}.",
            self._promise(),
            *map(self._open_point, standing.open),
            *self._against_today(standing.leader),
            f"{spent} It says nothing of other designs. The pick had {count:,} evaluations, so an "
            f"event that never occurred may still have a chance of 3 in {count:,}.",
        ]

    def _promise(self) -> str:
        standing = self.standing
        meets = f"With {self.confidence} it meets {self.limits}. " if self.limits else ""
        if self.objective is None:
            return f"{meets}That it is the best compromise rests on the search's estimates alone."
        rivals = "finalist that meets the limits" if self.limits else "finalist"
        best = f"no other {rivals} is better in {self.objective}"
        if standing.having(Verdict.TIED):
            best += f" by more than {standing.tolerance:.2g}"
        if standing.having(Verdict.FAILS):
            best += ", leaving aside those that fail more often"
        if len(standing.counts) == 1:
            return f"{meets}The search offered no other finalist."
        if len(standing.open) == len(standing.counts) - 1:
            return f"{meets}It is not shown to be the best, for every other finalist is still open:"
        exceptions = ", with these exceptions:" if standing.open else "."
        sure = "the same confidence" if meets else self.confidence
        return f"{meets}With {sure}, {best}{exceptions}"

    def _open_point(self, design: int) -> str:
        standing = self.standing
        if standing.verdicts[design] == Verdict.UNPROVEN:
            needed = min(standing.to_prove(design), standing.to_refute(design))
            return (
                f"- {self._named(design)} looks better, with {self._means(design)}, but is not "
                f"shown to meet the limits. {_cost(needed)}"
            )
        return (
            f"- {self._named(design)}, with {self._means(design)}, may still be as good as the "
            f"pick, or better. {_cost(standing.to_tell(design))}"
        )

    def _against_today(self, leader: int) -> list[str]:
        today = self.question.today
        if today is None or today == leader:
            return []
        changes = self._listed(leader, today, slice(4, None))
        remark = {
            Verdict.BREAKS: " Today's design breaks a limit.",
            Verdict.FAILS: " Today's design fails more often.",
            Verdict.BARRED: " Today's design is better, but is outside what the question allows.",
        }
        return [
            f"The change from today is {changes}.{remark.get(self.standing.verdicts[today], '')}"
        ]

    def _refusal(self) -> list[str]:
        standing = self.standing
        if standing.repeating:
            return ["There is no pick: the simulator repeats its noise, so the errors are unknown."]
        unproven = standing.having(Verdict.UNPROVEN)
        if not unproven:
            causes = sorted({verdict.value for verdict in standing.verdicts} & RULED_OUT)
            return [
                f"There is no pick: every finalist {' or '.join(causes)}. The question asks for "
                f"{self.limits or 'no limits'}. {LONGER_SEARCH}"
            ]
        nearest = min(unproven, key=standing.to_prove)
        needed = standing.to_prove(nearest)
        return [
            f"There is no pick: no finalist is shown to meet {self.limits} with {self.confidence}.",
            f"The nearest is {self._named(nearest)}, with {self._means(nearest)}. "
            + (_cost(needed) if math.isfinite(needed) else LONGER_SEARCH),
        ]

    def _named(self, design: int) -> str:
        label = "today's design" if design == self.question.today else self.labels[design]
        return f"{label} ({self.space.describe(self.space.labelled(self.numbers)[design])})"

    def _means(self, design: int) -> str:
        return self._listed(design, design, [0, 2, 3])

    def _listed(self, design: int, base: int, columns: slice | list[int]) -> str:
        parts = []
        for name, output in zip(self.space.outputs, self.standing.comparison.outputs, strict=True):
            mean, low, high = np.array(output.row(design, base, self.question.risk))[columns]
            text = with_interval(mean, low, high)
            parts.append(f"{name} {text}" + " (failures leave it open)" * math.isinf(high - low))
        return ", ".join(parts)


def _cost(evaluations: float) -> str:
    if not math.isfinite(evaluations):
        return "No number of evaluations is likely to settle that."
    rounded = float(f"{max(evaluations, FIRST_LOOK):.2g}")
    return f"If its estimates hold, about {rounded:,.0f} more evaluations would settle that."
