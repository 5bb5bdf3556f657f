"""Which finalist to run next, and when the question is answered.

A finalist's values are looked at only at counts that are fixed in advance, each half as large
again as the last. The risk of a wrong answer is shared equally among all the looks that the budget
allows at all the finalists. So it does not matter which are run, or when the race stops.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from noisyfront.algorithms.base import Array
from noisyfront.results.comparison import Comparison
from noisyfront.results.replicated import MAD_TO_DEVIATION

FIRST_LOOK = 10  # replications of every finalist
FEWEST_SHOWN = 30  # of the pick and of today's design, so that their intervals are of some use
GROWTH = 1.5  # from look to look; less overshoots less, but shares the risk among more looks
NOISE_SHARE = 0.25  # of one evaluation's usual scatter: a smaller difference counts as a tie
FAR_QUICKER = 4  # on shared seeds, a design may look quicker only for not having met a bad one yet
FAILURES_KNOWN = 100  # replications, after which a share of failures is judged


class Verdict(StrEnum):
    PICK = "the pick"
    FAILS = "fails more often"
    BREAKS = "breaks a limit"
    BEATEN = "worse than the pick"
    TIED = "no better, within the tolerance"
    PASSED_OVER = "not the search's choice of compromise"
    BARRED = "better, but not allowed"
    UNPROVEN = "not shown to meet the limits"
    UNDECIDED = "too close to call"


@dataclass(frozen=True)
class Question:
    """The finalists are numbered from 0, the safest first, and today's design is the last.

    Attributes:
        objective: The number of the output to be best in. If None, the least `regret` is best.
        limits: `(low, high)` by the number of an output.
        eligible: Which finalists may be picked.
        tolerance: A difference in the objective that does not matter.
        noise_share: Nor does one that is this share of the usual scatter.
    """

    objective: int | None
    regret: Array
    limits: dict[int, tuple[float, float]]
    eligible: Array
    today: int | None
    confidence: float
    budget: int
    tolerance: float
    noise_share: float

    @cached_property
    def looks(self) -> Array:
        first = min(FIRST_LOOK, self.budget // len(self.eligible))
        count = 1 + int(np.log(self.budget / first) / np.log(GROWTH))
        return np.ceil(first * GROWTH ** np.arange(count + 1)).astype(int)

    @property
    def risk(self) -> float:
        """That one end of one interval is wrong. The budget cuts the last look short."""
        return (1 - self.confidence) / (len(self.looks) * len(self.eligible))


class Standing:
    """The state of a race: its `leader`, if any is shown to meet the limits, and `verdicts`."""

    def __init__(self, question: Question, comparison: Comparison) -> None:
        self.question = question
        self.comparison = comparison
        self.counts = comparison.counts
        self.left = question.budget - self.counts.sum()
        self.failing = comparison.blamed | (comparison.failures == self.counts)
        asked = {question.objective, *question.limits}
        self.repeating = any(
            own.repeating for k, own in enumerate(comparison.outputs) if k in asked
        )
        self.inside = np.full(len(self.counts), not self.repeating)
        self.outside = np.zeros(len(self.counts), bool)
        for output, (low, high) in question.limits.items():
            means = comparison.outputs[output].means
            lower, upper = np.hstack([mean.interval(question.risk) for mean in means])
            self.inside &= (low <= lower) & (upper <= high)
            self.outside |= (upper < low) | (high < lower)
        self.leader: int | None = None
        for design in np.flatnonzero(self.inside & question.eligible & ~self.failing).tolist():
            if self.leader is None or self._excess(design, self.leader)[0] < 0:
                self.leader = design
        self.tolerance = self._tolerance()
        self.verdicts = [self._verdict(design) for design in range(len(self.counts))]

    @property
    def open(self) -> list[int]:
        return self.having(Verdict.UNPROVEN) + self.having(Verdict.UNDECIDED)

    def wanted(self) -> Array:
        """The counts to bring the finalists up to. If none is higher, the race is over."""
        chosen = [] if self.repeating else self._next()
        looks = self.question.looks
        wanted = self.counts.copy()
        if chosen and self.left:
            least = self.counts[chosen].min()
            behind = [design for design in chosen if self.counts[design] == least]
            wanted[behind] = min(looks[looks > least][0], least + self.left // len(behind))
        return wanted

    def having(self, verdict: Verdict) -> list[int]:
        return [design for design, own in enumerate(self.verdicts) if own == verdict]

    def to_prove(self, design: int, luck: float = 0) -> float:
        """How many more evaluations would show that it meets the limits.

        That is if its means stay as they are, or with `luck`, move so many standard errors inwards.
        """
        needed = [self.counts[design]]
        for output, (low, high) in self.question.limits.items():
            mean = self.comparison.outputs[output].means[design]
            slack = luck * np.sqrt(mean.variance / mean.count).item()
            needed.append(mean.needed(low - slack, high + slack, self.question.risk))
        return max(needed) - self.counts[design]

    def to_refute(self, design: int) -> float:
        """How many more would show that it breaks one, if its means stay as they are."""
        needed = [np.inf]
        for output, (low, high) in self.question.limits.items():
            mean = self.comparison.outputs[output].means[design]
            needed.append(mean.needed(-np.inf, low, self.question.risk))
            needed.append(mean.needed(high, np.inf, self.question.risk))
        return min(needed) - self.counts[design]

    def to_tell(self, design: int) -> float:
        """How many more evaluations, of it and the leader, would tell that one is good enough."""
        question = self.question
        if question.objective is None or self.leader is None:
            return np.inf
        change = self.comparison.outputs[question.objective].change(design, self.leader)
        needed = min(
            change.needed(-self.tolerance, np.inf, question.risk),
            change.needed(-np.inf, self.tolerance, question.risk),
        )
        return (needed - self.counts[[design, self.leader]]).clip(0).sum()

    def _next(self) -> list[int]:
        """First secure an answer, then try for a better one, and then look into the ties."""
        leader = self.leader
        if leader is None:
            return self._safest()
        undecided = self.having(Verdict.UNDECIDED)
        return (
            self._fails_less(leader)
            or self._thinly_run(leader)
            or self._within_reach(leader)
            or ([leader, *undecided] if undecided else [])
        )

    def _safest(self) -> list[int]:
        """The search's order holds, unless a later design looks far quicker to prove."""
        unproven = self.having(Verdict.UNPROVEN)
        needs = np.array([self.to_prove(design, luck=1) for design in unproven])
        return [unproven[np.argmax(needs <= FAR_QUICKER * needs.min())]] if unproven else []

    def _within_reach(self, leader: int) -> list[int]:
        """The best that half the remaining budget would prove, or else the quickest to judge."""
        unproven = self.having(Verdict.UNPROVEN)
        for design in sorted(unproven, key=lambda design: self._excess(design, leader)[0]):
            if self.to_prove(design) <= self.left / 2:
                return [design]
        needs = [min(self.to_prove(design, luck=1), self.to_refute(design)) for design in unproven]
        return [unproven[np.argmin(needs)]] if min(needs, default=np.inf) <= self.left else []

    def _thinly_run(self, leader: int) -> list[int]:
        shown = {leader, self.question.today} - {None}
        thin = np.flatnonzero(self.counts < FEWEST_SHOWN).tolist()
        return [design for design in thin if design in shown]

    def _fails_less(self, leader: int) -> list[int]:
        """It and the design that fails least, if it is too early to clear it of failing more."""
        shares = self.comparison.failures / self.counts
        rival = int(shares.argmin())
        early = self.counts[[leader, rival]].min() < FAILURES_KNOWN
        return [leader, rival] if early and shares[rival] < shares[leader] else []

    def _verdict(self, design: int) -> Verdict:
        if design == self.leader:
            return Verdict.PICK
        if self.failing[design]:
            return Verdict.FAILS
        if self.outside[design]:
            return Verdict.BREAKS
        eligible = self.question.eligible[design]
        if self.leader is None:
            return Verdict.UNPROVEN if eligible else Verdict.UNDECIDED
        excess, low, high = self._excess(design, self.leader)
        if self.question.objective is None and excess >= 0:
            return Verdict.PASSED_OVER
        if low > 0:
            return Verdict.BEATEN
        # Of today's design people ask whether a change gains anything, so a tie needs both ends.
        if low >= -self.tolerance and (design != self.question.today or high <= self.tolerance):
            return Verdict.TIED
        if not eligible:
            return Verdict.BARRED if high < 0 else Verdict.UNDECIDED
        return Verdict.UNPROVEN if excess < 0 and not self.inside[design] else Verdict.UNDECIDED

    def _excess(self, design: int, base: int) -> Array:
        """By how much a design is worse than another: the estimate, and its interval's ends."""
        question = self.question
        if question.objective is None:
            return np.full(3, question.regret[design] - question.regret[base])
        change = self.comparison.outputs[question.objective].change(design, base)
        sign = self.comparison.space.signs[question.objective]
        ends = np.sort(sign * change.interval(question.risk)[:, 0])
        return np.append(sign * change.mean, ends)

    def _tolerance(self) -> float:
        question = self.question
        if question.objective is None or self.leader is None:
            return 0.0
        values = self.comparison.outputs[question.objective].values[self.leader]
        scatter = MAD_TO_DEVIATION * np.nanmedian(np.abs(values - np.nanmedian(values)))
        return max(question.tolerance, question.noise_share * float(scatter))
