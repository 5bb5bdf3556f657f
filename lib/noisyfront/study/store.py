"""Results on disk: published tables in `data/`, and everything else in `.runs/`.

A file is renamed into place only when it is whole, so writers need no lock. It carries a digest
of all its bytes, which is checked before anything is read from it.
"""

import hashlib
import os
import re
import uuid
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from noisyfront.algorithms.base import Array
from noisyfront.problems.fronts import kur_file
from noisyfront.study.measuring import Measures

FORMAT = 3
ROW = np.dtype(
    [
        ("repetition", int),
        ("seed", int),
        ("mark", int),
        *Measures.__annotations__.items(),
        ("extras", object),
        ("versions", object),
        ("code", object),
        ("origin", object),
    ]
)
_SEAL = re.compile(rb"noisyfront-runs (\d+) sha256 ([0-9a-f]{64})")
_BLANK = b"0" * 64


class Store:
    """The results under `root`: by default the checkout, or else `./noisyfront-study`."""

    def __init__(self, root: str | os.PathLike[str] | None = None) -> None:
        if root is None:
            data = kur_file().parent
            root = data.parent if data.name == "data" else "noisyfront-study"
        self.data = Path(root, "data")
        self.scratch = Path(root, ".runs")

    def find(self, seeds: Iterable[int]) -> Iterator[Array]:
        """Batches of the rows of the cell whose runs have these seeds, whatever code made them.

        The published ones come first, and the latest last.
        """
        for seed in seeds:
            yield from self._published.get(seed, [])
            for folder in sorted(self._folders.get(seed, []), key=os.path.getmtime):
                yield from _batches_in(folder)

    def save(self, first_seed: int, key: str, rows: Array) -> None:
        name = f"{rows['repetition'][0]}-{rows['repetition'][-1]}-{len(rows)}.parquet"
        table = pa.table({column: rows[column] for column in ROW.names or ()})
        _write(self.scratch / f"{first_seed}-{key}" / name, table)

    def publish(self, name: str, table: pa.Table) -> None:
        """Write `data/<name>.parquet`, unless it holds this table already."""
        path = self.data / f"{name}.parquet"
        old = read(path) if path.exists() else None
        if old is None or not old.to_pandas().equals(table.to_pandas()):
            _write(path, table)

    @cached_property
    def _folders(self) -> dict[int, list[Path]]:
        """The folders of `.runs/` by a run's seed, which format 1 does not put in their names."""
        folders: dict[int, list[Path]] = {}
        for folder in self.scratch.glob("*/"):
            if not (name := re.fullmatch(r"(?:(\d+)-)?[0-9a-f]{16}", folder.name)):
                continue
            if name[1]:
                folders.setdefault(int(name[1]), []).append(folder)
            elif (rows := next(_batches_in(folder), None)) is not None:
                folders.setdefault(int(rows["seed"][0]), []).append(folder)
        return folders

    @cached_property
    def _published(self) -> dict[int, list[Array]]:
        """The cells in `data/`, by the seed of their first run."""
        cells: dict[int, list[Array]] = {}
        for path in sorted(self.data.glob("*.parquet")):
            if path.name != kur_file().name and (table := _read_or_warn(path)) is not None:
                rows = _rows(table)
                keys = table["key"].to_pandas()
                for where in keys.groupby(keys).indices.values():
                    cells.setdefault(int(rows["seed"][where[0]]), []).append(rows[where])
        return cells


def _batches_in(folder: Path) -> Iterator[Array]:
    """The rows of each file, by rising repetition: a shorter name has fewer digits."""
    for path in sorted(folder.glob("*.parquet"), key=lambda p: (p.name.find("-"), p.name)):
        if (table := _read_or_warn(path)) is None:
            path.unlink(missing_ok=True)
        else:
            yield _rows(table)


def read(path: Path) -> pa.Table | None:
    """A file of results in today's format, or None if any byte has changed since it was written."""
    content = path.read_bytes()
    seal = _SEAL.search(content)
    if seal is None or _checksum(content.replace(seal[2], _BLANK)) != seal[2]:
        return None
    version = int(seal[1])
    if version > FORMAT:
        raise ValueError(f"{path} has format {version}, which needs a newer noisyfront")
    table = parquet.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    for upgrade in (_from_format_1, _from_format_2)[version - 1 :]:
        table = upgrade(table, path)
    return table


def _from_format_1(table: pa.Table, path: Path) -> pa.Table:
    """It has no `origin`. In `.runs/`, the key is the name of the folder."""
    keys = table["key"] if "key" in table.column_names else pa.repeat(path.parent.name, len(table))
    return table.append_column("origin", keys)


def _from_format_2(table: pa.Table, path: Path) -> pa.Table:
    """It has no `code`. Benchmarks, and the algorithms of version 1, were alike in every release.

    Of a testbed nothing is known: it may be a user's, and edited since.
    """
    on_benchmark = _extras(table) == ""
    code = np.where(on_benchmark, "algorithm 1, benchmarks 1", "unknown")
    return table.append_column("code", pa.array(code))


def _read_or_warn(path: Path) -> pa.Table | None:
    try:
        table = read(path)
    except FileNotFoundError:  # another study has just removed it as damaged
        return None
    if table is None:
        warnings.warn(f"{path} is damaged; runs found only there are recomputed", stacklevel=2)
    return table


def _write(path: Path, table: pa.Table) -> None:
    seal = b"noisyfront-runs %d sha256 " % FORMAT
    buffer = pa.BufferOutputStream()
    with parquet.ParquetWriter(buffer, table.schema, compression="zstd", store_schema=False) as out:
        out.write_table(table)
        out.add_key_value_metadata({"seal": seal + _BLANK})
    content = buffer.getvalue().to_pybytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.replace(seal + _BLANK, seal + _checksum(content)))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _rows(table: pa.Table) -> Array:
    rows = np.empty(len(table), ROW)
    for column in ROW.names or ():
        rows[column] = _extras(table) if column == "extras" else table[column].to_numpy()
    return rows


def _extras(table: pa.Table) -> Array:
    """A testbed's own measures. A table of benchmarks alone goes without the column."""
    return table["extras"].to_numpy() if "extras" in table.column_names else np.full(len(table), "")
