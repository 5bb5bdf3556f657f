import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.results.printing import with_interval
from noisyfront.results.report.page import _estimate


class Page(HTMLParser):
    """A report as its reader meets it."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text("utf-8")
        self.pieces = []
        self.tags = set()
        self.addresses = []
        self.feed(self.source)
        self.text = " ".join("".join(self.pieces).split())
        self.opening = self.text.partition("How sure is this?")[0]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture
def report(tmp_path):
    def write(result, **options):
        result.report(tmp_path / "study.html", **options)
        return Page(tmp_path / "study.html")

    return write


def staff(x, rng):
    return {"cost": 100 * x[0], "served": x[0] + x[1] + rng.normal(0, 0.05 * x[0])}


def staffing(simulator=staff, **changes):
    variables = {"crews": nf.Integer(1, 6), "tools": nf.Integer(0, 1)}
    return nf.Problem(simulator, variables, {"cost": "min", "served": "max"}, **changes)


@pytest.fixture(scope="module")
def result():
    return nf.optimize(staffing(), budget=120)


def settle(result, least, today):
    where = {"served": (least, None)}
    return nf.settle(staffing(), result, "cost", where=where, today=today, budget=600)


def test_a_settled_report_opens_with_the_pick_and_what_it_gains(result, report):
    decision = settle(result, 3.5, {"crews": 5, "tools": 0})
    opening = report(result, decision=decision).opening
    assert "Use crews = 3, tools = 1. We looked for the lowest cost." in opening
    assert "cost 300. Today it is 500. Better: it falls by 200, or roughly 40 %." in opening
    loss = -decision.pick[["served_change", "served_change_high", "served_change_low"]]
    assert f"Worse: it falls by {with_interval(*loss)}" in opening
    assert "the average served must be at least 3.5." in opening
    assert "This is settled" in opening


@pytest.mark.parametrize(
    ("least", "today", "words"),
    [
        (3.5, {"crews": 3, "tools": 1}, "Keep today’s design: crews = 3, tools = 1."),
        (3.5, {"crews": 1, "tools": 0}, "It breaks the limit on served."),
        (20, None, "No recommendation yet"),
    ],
)
def test_a_decision_may_keep_today_or_refuse(result, report, least, today, words):
    opening = report(result, decision=settle(result, least, today)).opening
    assert words in opening
    assert ("This is settled" in opening) == (today is not None)


def test_without_a_decision_all_is_called_an_estimate(result, report):
    pick = result.pick("cost", where={"served": (3.5, None)})
    page = report(result, pick=pick, today={"crews": 5, "tools": 0})
    assert "Use crews = 3, tools = 1." in page.opening
    assert re.search(r"Better: it falls by (200|199\.)", page.opening)
    assert "This is only an estimate" in page.opening
    assert "not finished" not in page.text
    outside = report(result, today={"crews": 9, "tools": 0}).opening
    assert "crews = 9, tools = 0. There is no estimate for it" in outside


def test_a_design_that_breaks_the_constraints_is_not_recommended(report):
    with pytest.warns(RuntimeWarning, match="feasible"):
        result = nf.optimize(staffing(constraints={"served": (20, None)}), budget=60)
    opening = report(result).opening
    assert "No design has been shown to keep within the limits. The nearest is crews = 6" in opening
    assert "Use " not in opening


def test_an_unfinished_run_says_so(report):
    optimizer = nf.Optimizer({"x": (0, 1)}, {"loss": "min"}, budget=40)
    opening = report(optimizer.result()).opening
    assert "No recommendation yet" in opening
    assert "It has made 0 of its 40 evaluations" in opening


def test_names_stay_text_and_errors_stay_private(report):
    def simulate(x, rng):
        if rng.random() < 0.2:
            raise OSError("no licence at /home/ann: key=hunter2")
        return x[0] + rng.normal(), -x[0] + rng.normal(), rng.normal()

    names = ["<script>&amp;", "$x^$ {{x}}", '" onload="']
    variables = {"<u>": (0, 1), "mode": nf.Choice(["<s>", "{% x %}"])}
    with pytest.warns(RuntimeWarning, match="failed"):
        result = nf.optimize(
            nf.Problem(simulate, variables, dict.fromkeys(names, "min")), budget=60
        )
    page = report(result, title="<em>", command="/home/ann/model --key hunter2")
    assert not page.tags & {"script", "u", "s", "em", "link"}
    assert all(name in page.opening for name in [*names, "<u>", "<em>"])
    assert f"{result.failures} evaluations stopped with an error" in page.text
    assert not re.search("hunter2|/home", re.sub(r'src="[^"]*"', "", page.source))
    for address, name in zip(page.addresses, names[1:], strict=True):
        picture = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
        assert name in "".join(ElementTree.fromstring(picture).itertext())


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((1.23456, np.nan, np.nan), "1.23 (range unknown)"),
        ((1.23456, 1, np.inf), "1.23 (at least 1)"),
        ((1.23456, -np.inf, 2), "1.23 (at most 2)"),
        ((np.nan, np.nan, np.nan), "unknown"),
    ],
)
def test_an_unknown_or_open_interval_does_not_look_exact(values, text):
    assert _estimate(values) == text


def test_only_a_report_is_replaced(result, report, tmp_path):
    assert report(result).source == report(result).source
    mine = tmp_path / "mine.html"
    mine.write_text("<p>My notes on noisyfront")
    with pytest.raises(FileExistsError, match="not a report"):
        result.report(mine)
    assert mine.read_text() == "<p>My notes on noisyfront"


def test_a_wrong_argument_is_named(result, report):
    with pytest.raises(ValueError, match="pick must be a row from this result"):
        report(result, pick={"crews": 6, "tools": 0})
    with pytest.raises(ValueError, match="no value for 'tools'"):
        report(result, today={"crews": 6})
    with pytest.raises(TypeError, match="what `settle` returned"):
        report(result, decision="cost")
    other = nf.Optimizer({"x": (0, 1)}, {"loss": "min"}, budget=40).result()
    with pytest.raises(ValueError, match="another problem"):
        report(other, decision=settle(result, 3.5, None))
