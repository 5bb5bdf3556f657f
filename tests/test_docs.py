"""Every example in the README and the manual runs. Blocks marked `sh` or `text` are left out."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = {
    f"{page.name}-{language}": (language, "\n".join(blocks))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for language in ("python", "bash")
    if (blocks := re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M))
}


def test_the_pages_have_their_examples():
    assert {"README.md-python", "simulators.md-python", "ranking.md-bash"} <= set(EXAMPLES)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pages_examples_run_in_order(name, tmp_path):
    language, code = EXAMPLES[name]
    script = tmp_path / "example.py"
    script.write_text(code, "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for _ in range(2 if ".ckpt" in code else 1):  # the second time finds the files of the first
        finished = subprocess.run(
            [sys.executable, script] if language == "python" else ["bash", "-e", script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
            capture_output=True,
            text=True,
        )
        assert finished.returncode == 0, finished.stderr


@pytest.mark.slow  # and it needs the published data
def test_the_readmes_table_is_the_stored_result():
    rows = re.findall(
        r"^\| ([\w-]+) \| ([\d. |]+) \|$", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    tables = [ROOT / "data" / f"{name}.parquet" for name in ("contest", "contest-pooled")]
    runs = pd.concat(map(pd.read_parquet, tables)).query("noise == 0.2")
    hvr = runs.groupby(["label", "problem"])["hvr"].mean()
    assert dict(rows) == {
        label: " | ".join(f"{hvr[label, problem]:.2f}" for problem in ("FON", "DTLZ2B", "KUR"))
        for label in runs["label"].unique()
    }
