"""docs/api.md lists every public name, with today's arguments and defaults."""

import dataclasses
import inspect
from pathlib import Path

import pytest

import noisyfront as nf
from noisyfront.algorithms.base import Algorithm
from noisyfront.problems.landscapes import LANDSCAPES, NOISE_MODELS

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
SECTIONS = {text.split("`")[0].split("(")[0]: text for text in PAGE.split("\n### `")[1:]}


def call(function):
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return f"{function.__name__}{bare}`"


def test_the_page_has_a_section_for_each_public_name():
    assert sorted(SECTIONS) == sorted(nf.__all__)


@pytest.mark.parametrize("name", nf.__all__)
def test_a_section_is_up_to_date(name):
    thing = getattr(nf, name)
    if name == "metrics":
        expected = [call(getattr(thing, function)) for function in thing.__all__]
    elif name == "Result":
        result = nf.optimize(nf.benchmark("FON"), nf.PMOSA(), budget=10)
        expected = [f"`{member}" for member in dir(result) if not member.startswith("_")]
    elif isinstance(thing, type) and issubclass(thing, Algorithm):
        expected = [f"| `{f.name}` | `{f.default!r}` |" for f in dataclasses.fields(thing)]
    else:
        expected = [call(thing)]
    if name == "Result":
        methods = [m for m, _ in inspect.getmembers(thing, inspect.isfunction) if m[0] != "_"]
        expected += [call(getattr(result, method)) for method in methods]
    if name == "benchmark":
        expected += [f'`"{choice}"`' for choice in (*LANDSCAPES, *NOISE_MODELS)]
    assert [text for text in expected if text not in SECTIONS[name]] == []
