"""The library as a fresh process, or someone outside the checkout, meets it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
UV = [sys.executable, "-m", "uv", "--quiet", "--offline", "--no-cache"]
BUILT_HERE = ["--python", sys.executable, "--no-build-isolation"]


def python(code, cwd=None, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.check_output(command, cwd=cwd, env=environment, text=True).split()


def installed(requirement, folder):
    """Install the library alone into `folder`, and return a way to run code there."""
    site = folder / "site"
    command = [*UV, "pip", "install", *BUILT_HERE, "--no-deps", "--target", site, requirement]
    subprocess.run(command, check=True)
    preamble = f"import noisyfront as nf; assert nf.__file__.startswith({str(site)!r})\n"
    return lambda code: python(preamble + code, folder, PYTHONPATH=str(site))


def test_importing_loads_no_plotting_notebook_or_optional_package():
    loaded = python("import sys, noisyfront, noisyfront.study; print(*sys.modules)")
    unwanted = "matplotlib seaborn IPython ipykernel nbformat papermill distributed pymoo pygmo"
    assert "numba" in loaded
    assert not set(unwanted.split()) & set(loaded)


def test_a_second_process_compiles_nothing():
    code = """
import noisyfront as nf
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    for algorithm in (nf.MOEARF(), nf.PMOSA(), nf.RTEA(), nf.PooledSearch()):
        nf.optimize(nf.benchmark("DTLZ2B", 0.001), algorithm, budget=3_000)
print(*{event.data["dispatcher"].__name__ for _, event in compilations.buffer})"""
    python(code)
    assert python(code) == []


def test_a_wheel_runs_a_study_and_writes_a_report_outside_the_checkout(tmp_path):
    subprocess.run([*UV, "build", *BUILT_HERE, "--wheel", "-o", tmp_path, CHECKOUT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    (hvr,) = installed(wheel, tmp_path)("""
nf.optimize(nf.benchmark("FON"), nf.PMOSA(), budget=50).report("report.html")
from noisyfront import study
cell = study.Cell("KUR", 0.01, nf.RTEA(), budget=5_000)
print(study.run(study.Experiment("mine", [cell], repetitions=2), workers=1)["hvr"].min())""")
    assert 0.8 < float(hvr) < 1
    assert list(tmp_path.glob("noisyfront-study/.runs/*/*.parquet"))


@pytest.mark.skipif(not (CHECKOUT / ".git").is_dir(), reason="this is not a git clone")
def test_it_installs_from_a_git_url(tmp_path):
    run = installed(f"noisyfront @ git+{CHECKOUT.as_uri()}", tmp_path)
    (nadir,) = run("print(nf.benchmark('KUR', 0).front()[:, 0].max())")
    assert float(nadir) == pytest.approx(-1.4435, abs=1e-3)
