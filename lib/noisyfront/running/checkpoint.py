"""A run's events on disk, in a text file that only grows.

The first line is "noisyfront checkpoint 2". Each further line is a CRC-32 in hexadecimal, a space
and the JSON that it covers: first the run's settings, then events and digests of the simulator.
Only a kill can leave a line without its end, and only the last. Format 1 is the same, without
handouts, restarts and the kind of the answer.
"""

import json
import os
import re
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.running import locking
from noisyfront.running.log import Event, Handout, Record, Restart

SIGNATURE = b"noisyfront checkpoint 2\n"
SYNC_SECONDS = 1.0  # what a power cut may cost; a kill costs nothing that was written
_ADDED = ("constraints", "allowed", "start", "common_random_numbers")  # None in earlier formats


class Checkpoint:
    """Read what is new and add to it, both while it is `locked`. Reading writes nothing."""

    file: BinaryIO

    def __init__(
        self, path: Any, settings: dict[str, Any], widths: tuple[int, int], extendable: bool
    ) -> None:
        """`widths` are those of a design and of its values. An `extendable` budget may rise."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().resolve()
        self.settings = json.loads(json.dumps(settings))
        self.widths, self.extendable = widths, extendable
        self.simulator: str | None = None  # the digest of the one that is evaluating
        self.simulators: set[str] = set()  # the digests in the file
        self.success: Record | None = None  # the file's last call that gave a value
        self.budget = 0  # the file's
        self._bytes = self._lines = 0  # of the file, as far as it is whole and has been read
        self._writing = False

    def refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"checkpoint {self.path} {reason}. It was left untouched; "
            "to start afresh, give another path"
        )

    @contextmanager
    def locked(self, patience: float) -> Iterator[None]:
        with locking.locked(self.path, patience) as self.file, _syncing(self.file):
            self._writing = False
            yield

    def read(self) -> list[Event]:
        """The events that have not passed through this object yet."""
        if self.file.seek(0, os.SEEK_END) < self._bytes:
            raise self.refusal("has been cut or removed since it was opened")
        self.file.seek(self._bytes)
        if opening := not self._bytes:
            self._read_signature()
        events, position, lines = [], self._bytes, self._lines
        for number, line in enumerate(self.file, lines + 2):
            if not line.endswith(b"\n") and _is_torn(line):
                break
            text = line[9:].rstrip(b"\r\n")
            if line[:9] != _checksum(text) or not line.endswith(b"\n"):
                raise self.refusal(f"is damaged at line {number}")
            try:
                entry = json.loads(text)
                stored = dict(entry["settings"]) if number == 2 else None
                events += self._decode(stored or entry)
            except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
                raise self.refusal(f"is damaged: line {number} is out of place") from None
            if stored:
                self._compare(stored)
            position, lines = self.file.tell(), lines + 1
        if opening and lines:
            self._compare_budgets()
        self._bytes, self._lines = position, lines
        return events

    def add(self, event: Event) -> None:
        if isinstance(event, Restart):
            self._write({"budget": event.budget})
            self.budget = event.budget
        elif isinstance(event, Estimates):
            self._write({"answer": [array.tolist() for array in event[:3]], "kind": event.kind})
        elif isinstance(event, Handout):
            self._write({"out": event.rows.tolist(), "x": event.x.tolist()})
        else:
            rows, x, f = (array.tolist() for array in event[:3])
            self._write({"rows": rows, "x": x, "f": f, "seed": event.seed, "error": event.error})

    def recognise(self, simulator: str) -> None:
        """Note the digest of a simulator whose evaluations were just added."""
        if self._writing:
            self._write({"simulator": simulator})

    def clear(self) -> None:
        self.file.truncate(0)
        self._bytes, self._lines, self._writing = 0, 0, False

    def _write(self, *entries: dict[str, Any]) -> None:
        if not self._writing:
            self.file.truncate(self._bytes)
            self.file.seek(0)
            self.file.write(SIGNATURE if not self._bytes else SIGNATURE[:-1])  # format 1 becomes 2
            self.file.seek(0, os.SEEK_END)
            if self.simulator is not None:
                entries = ({"simulator": self.simulator}, *entries)
            if not self._bytes:
                entries, self.budget = (
                    ({"settings": self.settings}, *entries),
                    self.settings["budget"],
                )
            self._writing = True
        self.file.write(b"".join(map(_line, entries)))
        self.file.flush()
        self._bytes, self._lines = self.file.tell(), self._lines + len(entries)

    def _read_signature(self) -> None:
        first = self.file.readline(100).replace(b"\r\n", b"\n")
        if not any(known.startswith(first) for known in (SIGNATURE, b"noisyfront checkpoint 1\n")):
            later = re.fullmatch(rb"noisyfront checkpoint ([1-9]\d*)\s+", first)
            if later and int(later[1]) > 2:
                raise self.refusal(f"has format {int(later[1])}, which needs a later noisyfront")
            raise self.refusal("is not a noisyfront checkpoint, or its first line is damaged")

    def _compare(self, stored: dict[str, Any]) -> None:
        for name, theirs in (stored | {name: stored.get(name) for name in _ADDED}).items():
            if name != "budget" and theirs != (ours := self.settings.get(name, theirs)):
                raise self.refusal(
                    f"is from another problem or run: it has {name} {theirs}, "
                    f"and this call has {ours}"
                )

    def _compare_budgets(self) -> None:
        ours = self.settings["budget"]
        if self.budget > ours or (self.budget < ours and not self.extendable):
            why = f"{self.settings['algorithm']} cannot go on with more; PooledSearch can"
            raise self.refusal(
                f"is from another problem or run: it has budget {self.budget}, and this call has "
                f"{ours} ({why if self.budget < ours else 'a budget cannot be lowered'})"
            )

    def _decode(self, entry: dict[str, Any]) -> list[Event]:
        """Raises if the entry is not one that could have been written."""
        if "budget" in entry or not self.budget:
            budget = entry["budget"]
            if type(budget) is not int or budget < max(self.budget, 1):
                raise ValueError
            self.budget = budget
            return [Restart(budget)]
        if "simulator" in entry:
            self.simulators.add(entry["simulator"])
            return []
        variables, outputs = self.widths
        if "answer" in entry:
            x, f, stderr = entry["answer"]
            f, stderr = (_table(array, len(x), outputs) for array in (f, stderr))
            fresh = "means of fresh samples" * (self.settings["algorithm"] == "PooledSearch")
            return [Estimates(_designs(x, len(x), variables), f, stderr, entry.get("kind", fresh))]
        rows = np.array(entry["out" if "out" in entry else "rows"])
        if rows.ndim != 1 or rows.dtype.kind != "i" or (rows[1:] <= rows[:-1]).any():
            raise ValueError
        if rows[0] < 0 or rows[-1] >= self.budget:
            raise ValueError
        x = _designs(entry["x"], len(rows), variables)
        if "out" in entry:
            return [Handout(rows, x)]
        f = _table(entry["f"], len(rows), outputs)
        record = Record(rows, x, f, entry["seed"], str(entry["error"]))
        if np.isfinite(f).any():
            self.success = record
        return [record]


@contextmanager
def _syncing(file: BinaryIO) -> Iterator[None]:
    """Send the file to the disk every second, however long the next write takes, and at the end."""
    descriptor, over = file.fileno(), threading.Event()

    def keep_syncing() -> None:
        with suppress(OSError):  # the last one reports it
            while not over.wait(SYNC_SECONDS):
                os.fsync(descriptor)

    thread = threading.Thread(target=keep_syncing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        os.fsync(descriptor)


def _table(values: Any, rows: int, columns: int) -> Array:
    return np.array(values, float).reshape(rows, columns)


def _designs(values: Any, rows: int, columns: int) -> Array:
    x = _table(values, rows, columns)
    if not ((x >= 0) & (x <= 1)).all():
        raise ValueError
    return x


def _checksum(text: bytes) -> bytes:
    return b"%08x " % zlib.crc32(text)


def _line(entry: dict[str, Any]) -> bytes:
    text = json.dumps(entry, separators=(",", ":")).encode()
    return _checksum(text) + text + b"\n"


def _is_torn(line: bytes) -> bool:
    """Whether this is the start of a line; a power cut may leave zeros after it."""
    return bool(re.fullmatch(rb"([0-9a-f]{0,8}|[0-9a-f]{8} (\{[ -~]*)?)\0*", line))
