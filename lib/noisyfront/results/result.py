"""What a run returns, in the user's names, signs and units."""

from __future__ import annotations

import html
import os
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Estimates
from noisyfront.checkpoint import saving
from noisyfront.checkpoint.log import Logbook
from noisyfront.checks import check_choice, check_limits, check_number, check_switch
from noisyfront.problems.space import Limits
from noisyfront.results import picking, refusals, sample_means, summary
from noisyfront.results.columns import Bounds, Column, Columns, columns_of, guessed, probability
from noisyfront.results.designs import frame_of, read_designs, unused
from noisyfront.results.failures import Failed
from noisyfront.results.model import Model

if TYPE_CHECKING:
    import pandas as pd

    from noisyfront.results.decision import Decision

CONFIDENCE = 0.95  # with which a pick meets `where`, unless the user says otherwise
DOUBT = 0.2  # the share of an output's variance that may be the model's error, without a warning


class Result:
    """The designs that a run recommends: by rising first objective, or with only one, best first.

    Attributes:
        x: The designs, (n, variables). The dtype is object if there is a `Choice`.
        f: Their estimated objectives, (n, objectives).
        stderr: The standard errors of `f`; NaN where the algorithm cannot know them.
        evaluations: How many were spent, failed ones included.
        failures: How many of them failed.
        algorithm: The algorithm, with its settings.
    """

    def __init__(self, log: Logbook, algorithm: Algorithm, estimates: Estimates) -> None:
        self._log = log
        self._space = log.space
        self.algorithm = algorithm
        self._done = log.done.copy()  # an Optimizer goes on filling the log
        self._failed = Failed(log, self._done, codes=algorithm.flexible)
        self.evaluations = len(self._failed.rows)
        self.failures = len(self._failed.causes)
        self._estimates = estimates
        space = log.space
        objectives = len(log.space.objectives)
        if space.levels.any():
            estimates = sample_means.merge_repeats(log, estimates)
        estimates = sample_means.without_lucky_zeros(log, estimates)
        if objectives > 1:
            first = estimates.f[:, 0] * space.signs[0]
            estimates = estimates.rows(np.argsort(first, kind="stable"))
        self._rows = estimates
        self._unit = estimates.x
        self.x = space.designs(self._unit)
        self.f = (estimates.f * space.signs)[:, :objectives]
        self.stderr = estimates.stderr[:, :objectives]

    def to_frame(self, *, counts: bool = False, intervals: bool = False) -> pd.DataFrame:
        """A row per design: the variables, the objectives, and each `<objective>_stderr`.

        Constraints add their outputs, those outputs' errors, and `p_feasible`. If any evaluation
        failed, `p_failure` is the chance that one of this design does.

        Args:
            counts: Adds `samples`, the evaluations of that very design, and their `failures`.
            intervals: Adds `<output>_low` and `<output>_high`, the ends of 95 % intervals.
        """
        check_switch("counts", counts)
        space = self._space
        numbers = self._space.numbers(self._unit)
        frame = self._table(numbers, self._columns(), intervals)
        if counts:
            rows = self._failed.rows
            for name, some in ("samples", rows), ("failures", rows[self._failed.mask]):
                tally = Counter(map(tuple, space.numbers(self._log.x[some]).tolist()))
                column = [tally[tuple(design)] for design in numbers.tolist()]
                frame[unused(name, frame.columns)] = np.array(column, np.int64)
        return frame

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row per evaluation: variables, outputs, all else that is known of it, `failure`."""
        log = self._log
        rows = np.flatnonzero(self._done).tolist()
        frame = frame_of(self._space, self._space.numbers(log.x[rows]), log.f[rows])
        for name, values in log.extras.items():
            frame[unused(name, frame.columns)] = [values.get(row) for row in rows]
        for name, stderr in zip(self._space.outputs, log.stderr[rows].T, strict=True):
            if not np.isnan(stderr).all():
                frame[unused(f"{name}_stderr", frame.columns)] = stderr
        if labels := {number: label for label, number in log.labels.items()}:
            frame[unused("block", frame.columns)] = [labels.get(n) for n in log.block[rows]]
        if log.seeds:
            frame[unused("seed", frame.columns)] = [log.seeds.get(row) for row in rows]
        frame[unused("failure", frame.columns)] = [self._failed.causes.get(row, "") for row in rows]
        return frame.set_axis(rows).rename_axis(unused("evaluation", frame.columns))

    def pick(
        self,
        objective: str | None = None,
        *,
        where: Limits | None = None,
        confidence: float | None = None,
    ) -> pd.Series:
        """One row of `to_frame()`: the best in `objective`, or else the best compromise.

        Args:
            where: Limits `(low, high)` on the true means of outputs, or on numeric variables.
            confidence: The probability with which the pick must meet `where` and the problem's
                constraints. By default it is 0.95 for `where`, and the constraints are left to
                the search, which returns only designs that are likely to meet them.
        """
        space = self._space
        wanted = check_limits("where", where)
        columns = self._columns()
        numbers = space.numbers(self._unit)
        for v, name in enumerate(space.variables):
            if name not in space.choices:
                columns[name] = Column(numbers[:, v], np.zeros(len(numbers)))
        for name in wanted:
            check_choice("a name in where", name, columns)
        if objective is not None:
            check_choice("objective", objective, space.objectives)
        if confidence is not None:
            check_number("confidence", confidence, at_most=1)
        if verdict := self._infeasibility() if len(numbers) else "there is no design to pick yet":
            raise ValueError(verdict)

        limits = dict(wanted)
        for name, (low, high) in space.constraints.items() if confidence else ():
            more = wanted.get(name, (low, high))
            limits[name] = max(low, more[0]), min(high, more[1])
        ranked = confidence is None
        confidence = confidence or CONFIDENCE
        if confidence <= 0.5:  # which needs no errors
            columns = guessed(columns)
        chance = probability(columns, limits)
        row = None
        f = self.f * space.signs[: len(space.objectives)]
        likely = chance >= confidence
        if likely.any() and len(space.objectives) == 1:  # a short list, where luck has few tries
            row = int(likely.argmax() if ranked else np.where(likely, f[:, 0], np.inf).argmin())
        elif likely.any():
            cost = f[:, space.outputs.index(objective)] if objective else picking.regret(f, likely)
            row = picking.best_sure(cost, np.nan_to_num(chance), confidence)
        if row is None:
            raise ValueError(
                f"no design meets {refusals.limits_text(limits)} with confidence {confidence:g}. "
                + self._way_on(columns, limits)
            )
        picked = self.to_frame().loc[row]
        picked.attrs["where"] = wanted
        return picked

    def plot(self, ax: Any = None, *, pick: Any = None) -> Any:
        """Draw the estimates with error bars, and the limits. Returns the axes, one per panel.

        `pick` is a row from `pick()` to mark, or True for the best compromise.
        """
        from noisyfront.results.plot import plot_result

        pick = self.pick() if pick is True else None if pick is False else pick
        return plot_result(self._space, self._columns(), self._unit, self.algorithm, ax, pick)

    def predict(self, designs: Any, *, intervals: bool = False) -> pd.DataFrame:
        """The columns of `to_frame()` for any designs within the bounds, tried or not.

        `designs` is a dict, a row, a DataFrame, or a list or dict of designs.
        """
        numbers, labels = read_designs(self._space, designs)
        frame = self._table(numbers, self._model.columns(numbers), intervals)
        if self.algorithm.flexible:  # whose table has the benefit of a closer model
            listed = {tuple(x): row for row, x in enumerate(self._space.numbers(self._unit))}
            rows = np.array([listed.get(tuple(x), -1) for x in numbers], int)
            estimates = frame.columns[len(self._space.variables) :]
            table = self.to_frame(intervals=intervals)[estimates].to_numpy()
            frame.loc[rows >= 0, estimates] = table[rows[rows >= 0]]
        return frame.set_axis(labels)

    def importance(self) -> pd.DataFrame:
        """A row per variable, a column per output: its total Sobol share under the model.

        That is the share of the output's variance over the box which fixing it would remove.
        """
        import pandas as pd

        (shares, doubts) = self._model.shares()
        outputs = self._space.outputs
        unsure = [f"{n!r} ({d:.0%})" for n, d in zip(outputs, doubts, strict=True) if d > DOUBT]
        if unsure:
            warnings.warn(
                "the model is too unsure for these shares to mean much: its own error is much of "
                f"the variance over the box in {', '.join(unsure)}. More budget, narrower bounds, "
                "or a `start` of designs spread over the box would help",
                RuntimeWarning,
                stacklevel=2,
            )
        return pd.DataFrame(shares, list(self._space.variables), outputs)

    def plot_effects(self, around: Any = None) -> Any:
        """Draw each output along each variable, through the design `around`: by default the pick.

        Returns the axes, (outputs, variables that are not fixed).
        """
        from noisyfront.results.plot import plot_effects

        if around is None:
            around = self.x[0] if self._infeasibility() else self.pick()
        numbers, _ = read_designs(self._space, around)
        if len(numbers) != 1:
            raise ValueError(f"around must be one design, not {len(numbers)}")
        return plot_effects(self._model, numbers[0])

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        decision: Decision | None = None,
        pick: Any = None,
        today: Any = None,
        command: str | Sequence[str] | None = None,
        title: str | None = None,
    ) -> None:
        """Write one HTML page for a manager. It replaces no file but an earlier report.

        Args:
            decision: From `settle`. The page then opens with its pick, against its `today`.
            pick: Or else a row from `pick()` to recommend. By default, the best compromise.
            today: The design in use, which the model estimates if there is no decision.
            command: The simulator's command, to show without its private parts.
            title: By default, the file's name.
        """
        from noisyfront.results.report import page

        page.write(self, path, decision, pick, today, command, title)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write a checkpoint, from which `load` gives this result again and its run can go on.

        Unless `overwrite`, it refuses to replace a file that holds anything which this one lacks.
        """
        check_switch("overwrite", overwrite)
        saving.save(path, self._log, self.algorithm, self._estimates, self._done, overwrite)

    def __repr__(self) -> str:
        return "\n".join([*summary.headlines(self), summary.table(self, "to_string")])

    def _repr_html_(self) -> str:
        text = "<br>".join(html.escape(line, quote=False) for line in summary.headlines(self))
        table = summary.table(self, "to_html")
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{table}</div>'

    @cached_property
    def _model(self) -> Model:
        return Model(self._log, self._done)

    def _columns(self) -> dict[str, Column]:
        return columns_of(self._space.outputs, self._space.signs, self._rows)

    def _surprises(self) -> Array:
        """(2, outputs): the furthest that rare values fell below and above their usual levels."""
        found = self._estimates.surprises
        signs = self._space.signs
        return np.zeros((2, len(signs))) if found is None else np.sort(found * signs, axis=0)

    def _table(self, numbers: Array, columns: Columns, intervals: bool) -> pd.DataFrame:
        check_switch("intervals", intervals)
        space = self._space
        f = np.transpose([columns[name].mean for name in space.objectives])
        frame = frame_of(space, numbers, f)
        for name, column in columns.items():
            frame[name] = column.mean
            frame[unused(f"{name}_stderr", {*space.outputs, *frame})] = column.stderr
        for name, column in columns.items() if intervals else ():
            for end, values in zip(("low", "high"), column.interval(), strict=True):
                frame[unused(f"{name}_{end}", frame.columns)] = values
        if space.constraints:
            chance = probability(columns, space.constraints)
            frame[unused("p_feasible", frame.columns)] = chance.round(6)
        if self.failures:
            chance = self._failed.chance(space.unit(numbers))
            frame[unused("p_failure", frame.columns)] = chance.round(6)
        return frame

    def _infeasibility(self) -> str:
        """Says so if every design is more likely to break the constraints than to meet them."""
        limits = self._space.constraints
        columns = self._columns()
        verdict = refusals.verdict(columns, limits) if len(self.x) else ""
        return verdict and f"{verdict}. {self._way_on(columns, limits)}."

    def _way_on(self, columns: Columns, limits: Bounds) -> str:
        nearest = refusals.nearest(columns, limits, lambda row: self._space.describe(self.x[row]))
        rows = self._failed.rows[~self._failed.mask]
        scatter = refusals.scatter(self._log.x[rows], self._log.f[rows], self._unit)
        surprises = self._surprises()
        sizes = {n: (scatter[:, k], surprises[:, k]) for k, n in enumerate(self._space.outputs)}
        return f"{nearest}. {refusals.advice(columns, limits, sizes)}"

    def _successes(self) -> tuple[Array, Array]:
        """All that a later run can learn from: this one's earlier data, and its own."""
        log = self._log
        rows = np.flatnonzero(self._done)
        rows = rows[~np.isnan(log.f[rows, 0])]
        x, f = self._space.numbers(log.x[rows]), log.f[rows]
        if log.start and log.start.f is not None:
            x, f = np.vstack([log.start.x, x]), np.vstack([log.start.f, f])
        return x, f
