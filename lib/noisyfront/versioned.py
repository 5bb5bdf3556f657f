"""The version of an algorithm or problem, which tells whether its stored runs still stand."""

import ast
import hashlib
import inspect
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import cloudpickle


class Versioned:
    """A class whose runs are stored. Raise its `version` with every change that alters them."""

    version: ClassVar[int] = 1
    _source: ClassVar[bytes | None] = None  # of a user's class: the file as it was imported

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._source = None
        if _is_users(cls):
            with suppress(OSError, TypeError):  # a class in a notebook has no file
                cls._source = Path(inspect.getfile(cls)).read_bytes()


def version_of(kind: type[Versioned]) -> str:
    """The declared version. A user need declare none, so a digest of their code is added."""
    code = [_code(base) for base in kind.__mro__ if issubclass(base, Versioned) and _is_users(base)]
    if not code:
        return str(kind.version)
    return f"{kind.version}+{hashlib.sha256(b''.join(code)).hexdigest()[:16]}"


def _is_users(kind: type) -> bool:
    return not kind.__module__.startswith("noisyfront.")


def _code(kind: type[Versioned]) -> bytes:
    """The file without its comments and layout, or else the class with all that it refers to."""
    if kind._source is None:
        return cloudpickle.dumps(kind)
    return ast.unparse(ast.parse(kind._source)).encode()
