import functools
import io
import sys

import pytest
import tqdm.std

from noisyfront.progress import _Bar, bar


@pytest.fixture
def count(monkeypatch):
    """Counts to 1,000 in 125 seconds of a false clock, and returns what was written."""
    now = [1000.0]
    monkeypatch.setattr(tqdm.std, "time", lambda: now[0])
    shown = functools.partial(_Bar, disable=False)  # whatever TQDM_DISABLE says
    monkeypatch.setattr("noisyfront.progress._Bar", shown)

    def run(terminal, **options):
        stream = io.StringIO()
        stream.isatty = lambda: terminal
        monkeypatch.setattr(sys, "stderr", stream)
        with bar(1000, "runs", **options) as progress:
            for _ in range(1000):
                now[0] += 0.125
                progress.update()
        return stream.getvalue()

    return run


def test_a_log_gets_a_line_now_and_then_and_a_terminal_a_bar(count):
    lines = count(terminal=False).split("\n")
    assert [line[:4] for line in lines] == ["0/10", "240/", "480/", "720/", "960/", "1000", ""]
    assert lines[-2].startswith("1000/1000 runs after 02:05")
    assert count(terminal=True).count("\r") > 100


@pytest.mark.parametrize("terminal", [False, True])
def test_a_short_or_hidden_count_writes_nothing(count, terminal):
    assert count(terminal, quiet=200) == count(terminal, shown=False) == ""


@pytest.mark.parametrize("terminal", [False, True])
def test_a_count_of_unequal_steps_makes_no_forecast(count, terminal):
    def halfway(text):
        return next(line for line in text.splitlines() if "480/1000" in line).strip()

    assert "01:05" in halfway(count(terminal))
    assert halfway(count(terminal, forecast=False)).endswith("480/1000 runs after 01:00")


@pytest.mark.parametrize("terminal", [False, True])
def test_a_status_ends_the_line_and_is_worked_out_only_when_shown(count, terminal):
    assert ", front of 3" in count(terminal, status=lambda: "front of 3").splitlines()[-1]
    assert count(terminal, quiet=200, status=pytest.fail) == ""
