"""A run's events as the JSON objects of a checkpoint, and back."""

from typing import Any

import numpy as np

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.checkpoint.log import Event, Handout, Record, Restart, Start, Withdrawal
from noisyfront.checkpoint.settings import Settings, space_of
from noisyfront.checks import MOST_EVALUATIONS

Entry = dict[str, Any]

LINKS = ("plain", "log", "logit")


def encode(event: Event) -> Entry:
    if isinstance(event, Restart):
        return {"budget": event.budget}
    if isinstance(event, Withdrawal):
        return {"withdrawn": event.rows.tolist()}
    if isinstance(event, Estimates):
        return encode_answer(event)
    parts = {n: v.tolist() if isinstance(v, np.ndarray) else v for n, v in event._asdict().items()}
    if isinstance(event, Handout):
        parts = {"out": parts.pop("rows"), **parts}
    return {n: v for n, v in parts.items() if n != "trace" and (v is not None or n == "seed")}


def encode_answer(answer: Estimates) -> Entry:
    return {
        "answer": [answer.x.tolist(), answer.f.tolist(), answer.stderr.tolist()],
        "kind": answer.kind,
        "links": answer.links,
        "disagreeing": list(map(int, answer.disagreeing)),
        "ends": None if answer.ends is None else answer.ends.tolist(),
        "surprises": None if answer.surprises is None else answer.surprises.tolist(),
    }


class Reader:
    """Takes one file's entries in order. It raises on any that could not have been written."""

    def __init__(self, settings: Settings) -> None:
        self.space = space_of(settings)
        self.size = 0  # the largest budget so far
        self.moved = False  # whether a design was not used as asked, and may lie outside the cube

    def follow(self, event: Event) -> None:
        """Allow for an event that was read or written."""
        if isinstance(event, Restart):
            self.size = max(self.size, event.budget)
        self.moved |= isinstance(event, Record) and event.actual is not None

    def start(self, entry: Entry) -> Start:
        x, f = entry["start"]
        x = self._numbers(x, len(x))
        return Start(x, None if f is None else self._values(f, len(x)))

    def event(self, entry: Entry) -> Event:
        if "budget" in entry:
            _require(type(entry["budget"]) is int and 0 < entry["budget"] <= MOST_EVALUATIONS)
            return Restart(entry["budget"])
        if "answer" in entry:
            return self.estimates(entry)
        if "withdrawn" in entry:
            return Withdrawal(self._rows(entry["withdrawn"]))
        rows = self._rows(entry["out" if "out" in entry else "rows"])
        x = self._designs(entry["x"], len(rows))
        if "out" not in entry:
            return self._record(entry, rows, x)
        if "stream" not in entry:
            return Handout(rows, x)
        return Handout(rows, x, np.array(entry["stream"], np.int64).reshape(len(rows)))

    def estimates(self, entry: Entry) -> Estimates:
        x, f, stderr = entry["answer"]
        ends = entry["ends"]
        surprises = entry["surprises"]
        _require((ends is None or len(ends) == 2) and (surprises is None or len(surprises) == 2))
        links = tuple(entry["links"])
        disagreeing = tuple(entry["disagreeing"])
        outputs = range(len(self.space.outputs))
        _require(len(links) in (0, len(outputs)) and set(links) <= set(LINKS))
        _require(all(type(k) is int and k in outputs for k in disagreeing))
        return Estimates(
            x=self._designs(x, len(x), self.moved),
            f=self._values(f, len(x)),
            stderr=self._values(stderr, len(x)),
            kind=str(entry["kind"]),
            links=links,
            disagreeing=disagreeing,
            ends=ends and np.array([self._values(end, len(x)) for end in ends]),
            surprises=surprises and self._values(surprises, 2),
        )

    def _record(self, entry: Entry, rows: Array, x: Array) -> Record:
        count = len(rows)
        seed = entry["seed"]
        block = entry.get("block")
        extras = dict(entry.get("extras", {}))
        _require(seed is None or (type(seed) is int and 0 <= seed < 2**62))
        for column in [*extras.values(), *([] if block is None else [block])]:
            _require(isinstance(column, list) and len(column) == count)
        _require(all(isinstance(label, str | int | float | None) for label in block or ()))
        return Record(
            rows,
            x,
            self._values(entry["f"], count),
            seed,
            str(entry["error"]),
            stderr=self._values(entry["stderr"], count) if "stderr" in entry else None,
            extras=extras or None,
            block=block,
            actual=self._numbers(entry["actual"], count) if "actual" in entry else None,
        )

    def _rows(self, numbers: Any) -> Array:
        rows = np.array(numbers)
        _require(rows.ndim == 1 and rows.dtype.kind == "i" and (rows[1:] > rows[:-1]).all())
        _require(rows[0] >= 0 and rows[-1] < self.size)
        return rows

    def _values(self, values: Any, rows: int) -> Array:
        return np.array(values, float).reshape(rows, len(self.space.outputs))

    def _designs(self, values: Any, rows: int, anywhere: bool = False) -> Array:
        x = np.array(values, float).reshape(rows, self.space.free.sum())
        loose = anywhere & np.isfinite(x) & ~self.space.unordered[self.space.free]
        _require((loose | ((x >= 0) & (x <= 1))).all())
        return x

    def _numbers(self, values: Any, rows: int) -> Array:
        space = self.space
        x = np.array(values, float).reshape(rows, len(space.variables))
        _require(np.isfinite(space.scaled(x)).all())
        _require(((x >= 0) & (x <= space.upper))[:, space.unordered].all())
        return x


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError
