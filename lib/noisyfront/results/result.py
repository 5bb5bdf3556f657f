"""What a run returns, in the user's names, signs and units."""

from __future__ import annotations

import html
import math
import os
import warnings
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyfront.algorithms.base import Algorithm, Array, Estimates
from noisyfront.checkpoint import saving
from noisyfront.checkpoint.log import Logbook
from noisyfront.checks import check_choice, check_limits, check_number, check_switch
from noisyfront.problems.space import Limits
from noisyfront.results import picking, printing
from noisyfront.results.designs import frame_of, read_designs, unused
from noisyfront.results.model import Model

if TYPE_CHECKING:
    import pandas as pd

CONFIDENCE = 0.95  # with which a pick meets `where`, unless the user says otherwise
DOUBT = 0.2  # the share of an output's variance that may be the model's error, without a warning
_USUAL_KIND = "means of the samples by which these designs were chosen, so they tend to flatter"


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
        self._log, self._space, self.algorithm = log, log.space, algorithm
        self._done = log.done.copy()  # an Optimizer goes on filling the log
        self.evaluations, self.failures = int(np.count_nonzero(self._done)), len(log.failures)
        self._estimates, space = estimates, log.space
        unit, f, stderr = estimates.x, estimates.f * space.signs, estimates.stderr
        if space.levels.any():
            unit, f, stderr = _merge_repeats(log, unit, f, stderr)
        objectives = len(space.objectives)
        order = np.argsort(f[:, 0], kind="stable") if objectives > 1 else np.arange(len(f))
        self._unit, self._f, self._stderr = unit[order], f[order], stderr[order]
        self.x = space.designs(self._unit)
        self.f, self.stderr = self._f[:, :objectives], self._stderr[:, :objectives]

    def to_frame(self, *, counts: bool = False) -> pd.DataFrame:
        """A row per design: the variables, the objectives, and each `<objective>_stderr`.

        Constraints add their outputs, those outputs' errors, and `p_feasible`. `counts` adds
        `samples`, the evaluations of that very design, and how many of them were `failures`.
        """
        check_switch("counts", counts)
        space, numbers = self._space, self._space.numbers(self._unit)
        frame = self._table(numbers, self._columns())
        if counts:
            rows = np.flatnonzero(self._done)
            for name, some in ("samples", rows), ("failures", rows[np.isnan(self._log.f[rows, 0])]):
                tally = Counter(map(tuple, space.numbers(self._log.x[some]).tolist()))
                column = [tally[tuple(design)] for design in numbers.tolist()]
                frame[unused(name, frame.columns)] = np.array(column, np.int64)
        return frame

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row per evaluation: variables, outputs, all else that is known of it, `failure`."""
        log, rows = self._log, np.flatnonzero(self._done).tolist()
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
        frame[unused("failure", frame.columns)] = [log.failures.get(row, "") for row in rows]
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
        space, wanted = self._space, check_limits("where", where)
        columns, numbers = self._columns(), space.numbers(self._unit)
        for v, name in enumerate(space.variables):
            if name not in space.choices:
                columns[name] = picking.Column(numbers[:, v], np.zeros(len(numbers)))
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
        ranked, confidence = confidence is None, confidence or CONFIDENCE
        if confidence <= 0.5:  # which needs no errors
            columns = picking.guessed(columns)
        chance = picking.probability(columns, limits)
        row, f = None, self.f * space.signs[: len(space.objectives)]
        likely = chance >= confidence
        if likely.any() and len(space.objectives) == 1:  # a short list, where luck has few tries
            row = int(likely.argmax() if ranked else np.where(likely, f[:, 0], np.inf).argmin())
        elif likely.any():
            cost = f[:, space.outputs.index(objective)] if objective else picking.regret(f, likely)
            row = picking.best_sure(cost, np.nan_to_num(chance), confidence)
        if row is None:
            raise ValueError(
                f"no design meets {_limits_text(limits)} with confidence {confidence:g}. "
                + self._nearest(columns, limits)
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

    def predict(self, designs: Any) -> pd.DataFrame:
        """The columns of `to_frame()` for any designs within the bounds, tried or not.

        `designs` is a dict, a row, a DataFrame, or a list or dict of designs.
        """
        numbers, labels = read_designs(self._space, designs)
        frame = self._table(numbers, self._model.columns(numbers))
        if self.algorithm.flexible:  # whose table has the benefit of a closer model
            listed = {tuple(x): row for row, x in enumerate(self._space.numbers(self._unit))}
            rows = np.array([listed.get(tuple(x), -1) for x in numbers], int)
            estimates = frame.columns[len(self._space.variables) :]
            frame.loc[rows >= 0, estimates] = self.to_frame()[estimates].to_numpy()[rows[rows >= 0]]
        return frame.set_axis(labels)

    def importance(self) -> pd.DataFrame:
        """A row per variable, a column per output: its total Sobol share under the model.

        That is the share of the output's variance over the box which fixing it would remove.
        """
        import pandas as pd

        (shares, doubts), outputs = self._model.shares(), self._space.outputs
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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, from which `load` gives this result again and its run can go on."""
        saving.save(path, self._log, self.algorithm, self._estimates, self._done)

    def __repr__(self) -> str:
        return "\n".join([*self._headlines(), self._printed("to_string")])

    def _repr_html_(self) -> str:
        text = "<br>".join(html.escape(line, quote=False) for line in self._headlines())
        table = self._printed("to_html")
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{text}</p>{table}</div>'

    def _printed(self, method: str) -> str:
        frame = self.to_frame()
        errors = {name: column.stderr for name, column in self._columns().items()}
        return getattr(frame, method)(max_rows=10, formatters=printing.formatters(frame, errors))

    def _headlines(self) -> list[str]:
        designs = "1 design" if len(self.x) == 1 else f"{len(self.x)} designs"
        line = f"{type(self.algorithm).__name__}: {designs} from {self.evaluations:,} evaluations"
        if self.failures:
            line += f", of which {self.failures:,} failed"
        if (start := self._log.start) and start.f is not None:
            line += f", and {len(start.f):,} earlier ones"
        lines = [line]
        if len(self.x):
            lines.append(f"Estimates are {self._estimates.kind or _USUAL_KIND}.")
        if len(self.x) and self._estimates.links:
            links = ", ".join(f"{name} {c.link}" for name, c in self._columns().items())
            lines.append(f"The model's links, the scales on which it is smooth: {links}.")
        values = self._log.f[np.flatnonzero(self._done)]
        values = values[~np.isnan(values[:, 0])]
        for name, column in zip(self._space.outputs, values.T, strict=True):
            if len(column) > 3 and (column == column[0]).all():
                lines.append(
                    f"{name} was {column[0]:.15g} in all {len(column):,} evaluations, which does "
                    f"not rule out an event with a chance of up to {3 / len(column):.2g}."
                )
        return [*lines, verdict] if (verdict := self._infeasibility()) else lines

    @cached_property
    def _model(self) -> Model:
        return Model(self._log, self._done)

    def _columns(self) -> dict[str, picking.Column]:
        return picking.columns_of(self._space.outputs, self._f, self._stderr, self._estimates.links)

    def _table(self, numbers: Array, columns: picking.Columns) -> pd.DataFrame:
        space = self._space
        f = np.transpose([columns[name].mean for name in space.objectives])
        frame = frame_of(space, numbers, f)
        for name, (mean, stderr, _) in columns.items():
            frame[name], frame[unused(f"{name}_stderr", {*space.outputs, *frame})] = mean, stderr
        if space.constraints:
            chance = picking.probability(columns, space.constraints)
            frame[unused("p_feasible", frame.columns)] = chance.round(6)
        return frame

    def _infeasibility(self) -> str:
        """Says so if every design is more likely to break the constraints than to meet them."""
        limits, columns = self._space.constraints, self._columns()
        if not len(self.x) or (picking.probability(picking.guessed(columns), limits) >= 0.5).any():
            return ""
        nothing = f"No feasible design was found: none is likely to meet {_limits_text(limits)}"
        return f"{nothing}. {self._nearest(columns, limits)}"

    def _nearest(self, columns: picking.Columns, limits: picking.Bounds) -> str:
        row = picking.nearest(columns, limits)
        estimates = {name: (columns[name].mean[row], columns[name].stderr[row]) for name in limits}
        values = [f"{name} {printing.give_or_take(*pair)}" for name, pair in estimates.items()]
        text = f"The nearest is row {row} ({self._space.describe(self.x[row])})"
        chance = picking.probability(columns, limits)[row]
        odds = "its errors are unknown, so only confidence=0.5 can pick it"
        if not math.isnan(chance):
            odds = f"on its own it has a probability of {chance:.2f}"
        return f"{text}, with {', '.join(values)}; {odds}"

    def _successes(self) -> pd.DataFrame:
        """All that a later run can learn from: this one's earlier data, and its own."""
        log = self._log
        rows = np.flatnonzero(self._done)
        rows = rows[~np.isnan(log.f[rows, 0])]
        x, f = self._space.numbers(log.x[rows]), log.f[rows]
        if log.start and log.start.f is not None:
            x, f = np.vstack([log.start.x, x]), np.vstack([log.start.f, f])
        return frame_of(self._space, x, f)


def _merge_repeats(log: Logbook, unit: Array, f: Array, stderr: Array) -> tuple[Array, ...]:
    """Rounding can make several points one design: estimate it from all of its evaluations."""
    x = log.space.numbers(unit)
    x, first, repeats = np.unique(x, axis=0, return_index=True, return_counts=True)
    f, stderr = f[first], stderr[first]
    good = log.done & ~np.isnan(log.f[:, 0])
    tried, values = log.space.numbers(log.x[good]), log.f[good]
    for i in np.flatnonzero(repeats > 1):
        own = np.sort(values[(tried == x[i]).all(axis=1)], axis=0)  # rounds alike in any order
        if len(own) > 1:
            f[i], stderr[i] = own.mean(axis=0), own.std(axis=0, ddof=1) / len(own) ** 0.5
    order = first.argsort() if len(log.space.objectives) == 1 else np.arange(len(first))
    return unit[first][order], f[order], stderr[order]


def _limits_text(limits: picking.Bounds) -> str:
    sides = [
        (n, *side) for n, pair in limits.items() for side in zip((">=", "<="), pair, strict=True)
    ]
    return " and ".join(f"{n} {sign} {at:.15g}" for n, sign, at in sides if math.isfinite(at))
