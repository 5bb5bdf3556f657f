"""How this package uses numba."""

import ast
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

# Without allocation numba need not count references, which would otherwise cost more than the
# steps themselves. Fast-math stays off, so that every processor rounds alike.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_LIBRARY = Path(__file__).parent.parent
_DIGESTS: dict[Path, str] = {}  # of each file with kernels or steps, as it was when imported


class _Cache(FunctionCache):
    """numba's cache, except that a file which cannot be read or written only costs time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(Exception):
                self.flush()  # a damaged index would also stop the next save
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            with suppress(Exception):
                self.flush()  # or the index may point to an older file of the same name


def kernel(function: Callable[..., Any], *also: str) -> Any:
    """Compile `function`, which must allocate no arrays, and cache it between processes.

    numba notices edits to a function's own file only, and would go on running stale copies of
    the kernels it calls. So the cache is named after everything that the file imports, and after
    the modules `also`.
    """
    digests = [_note(function), *(_digest(_path(module)) for module in also)]
    function.__qualname__ += "_" + "_".join(digests)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)  # threads feed a study's workers
    with suppress(RuntimeError, OSError):  # no folder can be written to
        compiled._cache = _Cache(function)
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It needs no entry from Python, which halves the time to compile it."""
    _note(function)
    return register_jitable(**_OPTIONS)(function)


def _note(function: Callable[..., Any]) -> str:
    """Digest the file of `function` now, since it may be edited while Python runs."""
    path = Path(function.__code__.co_filename)
    _DIGESTS.pop(path, None)
    _DIGESTS[path] = _digest(path)
    return _DIGESTS[path]


def _digest(path: Path) -> str:
    """A digest of a file and of the modules of this package that it imports, and so on."""
    if path in _DIGESTS:
        return _DIGESTS[path]
    source = path.read_bytes()
    imported = "".join(map(_digest, _imports(source)))
    return hashlib.sha256(source + imported.encode()).hexdigest()[:12]


@cache
def _imports(source: bytes) -> list[Path]:
    """The files that the `from` lines at the top name. An `__init__.py` only gathers names."""
    modules = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("noisyfront"):
            modules.append(str(node.module))
            modules += [f"{node.module}.{alias.name}" for alias in node.names]
    return [path for path in map(_path, modules) if path.is_file()]


def _path(module: str) -> Path:
    return _LIBRARY.joinpath(*module.split(".")).with_suffix(".py")
