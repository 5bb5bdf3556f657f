import pytest

from noisyfront.book.plots import notebook


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("-0.5 [-1.25, -0.000]", "−0.5 [−1.25, 0.000]"),
        ("20% and 5 %", "20\N{NO-BREAK SPACE}% and 5\N{NO-BREAK SPACE}%"),
        ("+nan [nan, nan] in maintenance", "– [–, –] in maintenance"),
        ("DTLZ2-3, 1e-6, $x^{-1}$, `-1` and [a](b.md#-1)", None),
        ("- 3 items\n- 4 more", None),
    ],
)
def test_numbers_are_typeset_and_all_else_is_left(text, typeset, monkeypatch):
    shown = []
    monkeypatch.setattr(notebook, "display", lambda data, **_: shown.append(data))
    notebook.say(text)
    assert shown == [{"text/markdown": typeset or text}]
