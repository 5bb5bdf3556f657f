"""Imports point one way: book → study, cli → running → results, simulation → the rest."""

import ast
from pathlib import Path

import noisyfront

LIBRARY = Path(noisyfront.__file__).parent
# These import only each other.
SHARED = {"checks", "compiling", "files", "progress", "style", "versioned"}
BASE = {"algorithms", "problems", "tables"}
RUNNING = {"running", "results", "simulation", "checkpoint", *BASE}
BELOW = {
    "algorithms": set(),
    "problems": set(),
    "tables": {"problems"},
    "metrics": {"algorithms", "problems"},
    "checkpoint": {"algorithms", "problems"},
    "simulation": {"checkpoint", *BASE},
    "results": {"checkpoint", *BASE},
    "running": RUNNING,
    "ranking": {"results", *BASE},
    "study": {"metrics", *RUNNING},
    "cli": {"ranking", *RUNNING},
}


def imported(path):
    """The top-level parts of the package that a file names, in any import anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            for alias in node.names:
                package, *parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(
                    "."
                )
                if package == "noisyfront":
                    yield parts[0] if parts else "__init__"


def test_imports_point_one_way():
    wrong = []
    for path in LIBRARY.rglob("*.py"):
        place = path.relative_to(LIBRARY).with_suffix("")
        part = place.parts[0]
        if part not in ("book", "__init__", "__main__"):
            assert part in {*SHARED, *BELOW}, f"give {part} its place in this file"
            allowed = {part, *SHARED, *BELOW.get(part, ())}
            if place.parts == ("study", "__main__"):
                allowed.add("book")
            wrong += [f"{place} imports {name}" for name in set(imported(path)) - allowed]
    assert wrong == []
    assert "book" not in {*imported(LIBRARY / "__init__.py"), *imported(LIBRARY / "__main__.py")}
