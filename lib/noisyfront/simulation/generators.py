"""Give the copies of a simulator's own random generators streams of their own.

Copies start in the same state and would repeat each other's noise. This reaches the generators
that travel with the simulator, and those that a user's module holds by name. Any others show in
their values. Workers get this file by value, so it imports nothing of the package.
"""

import io
import os
import random
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle
import numpy as np

_KINDS = (
    np.random.BitGenerator,
    np.random.Generator,
    np.random.RandomState,
    np.random.SeedSequence,
    random.Random,
)


def dumps(job: Any) -> bytes:
    """Pickle `job` so that each generator in it is seeded afresh as soon as it is loaded."""
    _Pickler(file := io.BytesIO()).dump(job)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if issubclass(type(thing), _KINDS):
            recipe = thing.__reduce_ex__(self.proto)
            if len(recipe) == 3 and hasattr(thing, "__setstate__"):
                return *recipe, None, None, _restore
        return super().reducer_override(thing)


class Reseeded:
    """A job that seeds the generators of modules afresh when another process loads it."""

    def __init__(self, job: Callable[[Any], Any]) -> None:
        self.job = job
        self.parent = os.getpid()

    def __call__(self, call: Any) -> Any:
        return self.job(call)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if os.getpid() == self.parent:
            return
        np.random.seed()  # noqa: NPY002
        random.seed()
        for name, module in list(sys.modules.items()):
            names = getattr(module, "__dict__", {})
            is_library = "-packages" in str(names.get("__file__"))
            if not is_library and name.partition(".")[0] not in sys.stdlib_module_names:
                for thing in list(names.values()):
                    if issubclass(type(thing), _KINDS):
                        _seed(thing)


def _restore(generator: Any, state: Any) -> None:
    generator.__setstate__(state)
    _seed(generator)


def _seed(generator: Any) -> None:
    generator = getattr(generator, "_bit_generator", generator)
    with suppress(Exception):  # a kind with its own way of seeding
        if isinstance(generator, np.random.BitGenerator):
            generator.state = type(generator)().state
        elif isinstance(generator, np.random.SeedSequence):  # the same, but for its children
            fields = generator.state | {"n_children_spawned": secrets.randbits(31)}
            np.random.SeedSequence.__init__(generator, **fields)
        else:
            generator.seed()
