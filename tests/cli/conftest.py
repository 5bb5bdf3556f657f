import sys
from pathlib import Path

import pytest

MODEL = """
import random, sys
rate, crews, kind, seed = sys.argv[1:]
print(seed, file=open(__file__ + ".calls", "a"))
cost = float(rate) + int(crews) + random.Random(seed).random()
print('{"cost": %f, "wait": %f}' % (cost, 9 / cost))
"""
STUDY = f"""\
command = '"{sys.executable}" -S model.py {{rate}} {{crews}} {{kind}} {{seed}}'
budget = 20

[variables]
rate = [0.5, 5]
crews = {{ integer = [1, 6] }}
kind = {{ choice = ["=1+1", "=täglich; touch x"] }}

[objectives]
cost = "min"

[constraints]
wait = {{ max = 5 }}
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("work").mkdir()
    Path("work/model.py").write_text(MODEL)
    Path("work/study.toml").write_text(STUDY, "utf-8")
    return Path("work/study.toml")


@pytest.fixture
def edit(study):
    """Replaces some text in the study file, or in another file beside it."""

    def replace(old, new, name=study.name):
        path = study.with_name(name)
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")

    return replace
