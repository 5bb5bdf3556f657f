"""Give each copy of a simulator's own random generators a stream of its own.

Copies start in the same state and would repeat each other's noise, which makes error bars far too
small. Workers get this file by value, so it imports nothing of the package.
"""

import gc
import io
import logging
import os
import pickle
import random
import secrets
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FrameType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

Watched = dict[int, tuple[str, Any, bytes]]  # by id: a generator's name, itself and its first state

_KINDS = (np.random.BitGenerator, np.random.SeedSequence, random.Random)
_MACHINERY = {"dask", "distributed", "noisyfront", "numba", "tornado"}  # never looked into
_LIBRARIES = {*_MACHINERY, "matplotlib", "numpy", "pandas", "scipy", *sys.stdlib_module_names}


def dumps(job: Any) -> bytes:
    """Pickle `job` so that each generator in it is seeded afresh as soon as it is loaded.

    `Reseeded` alone would come too late in a worker with threads. They share a script's classes,
    so one thread's loading hands its generators to the others at once.
    """
    _Pickler(file := io.BytesIO()).dump(job)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if issubclass(type(thing), (*_KINDS, np.random.Generator, np.random.RandomState)):
            recipe = thing.__reduce_ex__(self.proto)
            if len(recipe) == 3 and hasattr(thing, "__setstate__"):
                return *recipe, None, None, _restore
        return super().reducer_override(thing)


def _restore(generator: Any, state: Any) -> None:
    generator.__setstate__(state)
    with suppress(Exception):
        _seed(getattr(generator, "_bit_generator", generator))


class Reseeded:
    """A job for other processes. Its replies end with the names of generators it has drawn from."""

    def __init__(self, job: Callable[[Any], tuple[Any, ...]]) -> None:
        self.job, self.parent, self.run = job, os.getpid(), secrets.token_hex(8)
        self.calls = 0
        self.watched: Watched = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._search()  # on arrival, so that it does not count against a timeout

    def __call__(self, call: Any) -> tuple[Any, ...]:
        self.calls += 1
        if self.calls & (self.calls - 1):  # looking takes time, so look at calls 1, 2, 4, 8, ...
            return self.job(call)
        if self.calls == 2:  # the first call may have made or imported more
            self._search()
        reply, watched = self.job(call), self.watched.values()
        return *reply, *(name for name, generator, first in watched if _state(generator) != first)

    def _search(self) -> None:
        if os.getpid() != self.parent:
            self.watched |= self._resident()
        self.watched |= _reseed({"simulator": self.job}, self.watched)

    def _resident(self) -> Watched:
        """The generators of imported modules. They outlast a task, so the notes on them do too."""
        processes = vars(sys).setdefault("_noisyfront_generators", {})
        blank = {"lock": threading.Lock(), "modules": set(), "watched": {}}
        notes = processes.setdefault((os.getpid(), self.run), blank)
        with notes["lock"]:
            if new := sys.modules.keys() - notes["modules"]:
                if not notes["modules"]:  # unwatched, as seeding these from `rng` is good practice
                    np.random.seed()  # noqa: NPY002
                    random.seed()
                notes["modules"] |= new
                roots = {
                    f"{module}.{name}": thing
                    for module in sorted(new)
                    if module.partition(".")[0] not in _LIBRARIES
                    for name, thing in [*getattr(sys.modules[module], "__dict__", {}).items()]
                    if not name.startswith("__")
                }
                notes["watched"] = notes["watched"] | _reseed(roots, notes["watched"])
            return notes["watched"]


def _reseed(roots: dict[str, Any], known: Watched) -> Watched:
    """Seed afresh every new generator that `roots` lead to, without entering a module."""
    seen = {id(getattr(module, "__dict__", None)) for module in [*sys.modules.values()]}
    seen |= {*known, id(vars(random)["_inst"]), id(vars(np.random.mtrand)["_rand"]._bit_generator)}
    found, waiting = {}, deque(roots.items())
    while waiting:
        name, thing = waiting.popleft()
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        with suppress(Exception):  # an object that will not be looked into
            waiting += (pair for pair in _parts(name, thing) if gc.is_tracked(pair[1]))
        if issubclass(type(thing), _KINDS):
            with suppress(Exception):  # a kind with its own way of seeding is still reported
                _seed(thing)
            found[id(thing)] = name, thing, _state(thing)
    return found


def _parts(name: str, thing: Any) -> Iterator[tuple[str, Any]]:
    """What `thing` holds, each under the nearest name."""
    kind = type(thing)
    is_code = issubclass(kind, type | FunctionType)
    package = str((thing if is_code else kind).__module__).partition(".")[0]
    if package in (_LIBRARIES if issubclass(kind, type) else _MACHINERY):
        return
    if issubclass(kind, ModuleType | FrameType | logging.Logger):
        return
    if kind is FunctionType:
        yield from zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True)
    for key, part in [*(thing if kind is dict else getattr(thing, "__dict__", {})).items()]:
        yield (key if isinstance(key, str) else name), part
    yield from ((name, part) for part in gc.get_referents(thing))


def _seed(generator: Any) -> None:
    if isinstance(generator, np.random.BitGenerator):
        generator.state = type(generator)().state
    elif isinstance(generator, np.random.SeedSequence):  # it stays the same, but for its children
        fields = generator.state | {"n_children_spawned": secrets.randbits(31)}
        np.random.SeedSequence.__init__(generator, **fields)
    else:
        generator.seed()


def _state(generator: Any) -> bytes:
    with suppress(Exception):
        is_python = isinstance(generator, random.Random)
        return pickle.dumps(generator.getstate() if is_python else generator.state)
    return b""
