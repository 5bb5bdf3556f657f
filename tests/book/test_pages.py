import nbformat
import pandas as pd
import pytest
from nbformat import v4

from noisyfront import style
from noisyfront.book import pages
from noisyfront.book.plots import notebook


def page(*cells):
    cells = [v4.new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    return pages.read(nbformat.writes(v4.new_notebook(cells=cells))).cells


@pytest.mark.parametrize(
    ("plain", "myst"),
    [
        ("[Goh\nand Tan (2007)](references.md#goh)", "{cite:author}`goh` ({cite:year}`goh`)"),
        ("([Goh and Tan, 2007](references.md#goh))", "({cite:alp}`goh`)"),
        ("[C5](verdicts.ipynb#c5), [it](verdicts.ipynb)", "[C5](#c5), [it](verdicts.ipynb)"),
        ("[steps](algorithms.ipynb#alg-rtea)", "{prf:ref}`steps <alg-rtea>`"),
        ('<a id="c5"></a>\n## C5', "(c5)=\n## C5"),
        ("### Algorithm: A b\n1. Go", "::::{prf:algorithm} A b\n:label: alg-a-b\n1. Go\n::::"),
    ],
)
def test_plain_forms_become_myst(plain, myst):
    assert [cell.source for cell in page(plain)] == [myst]


@pytest.mark.parametrize("after", [[], ["## Key ideas"]])
def test_a_solution_holds_its_code_and_no_more(after):
    cells = page("### Exercise: Why\nSay.", "#### Solution", v4.new_code_cell("1"), *after)
    assert [cell.source.splitlines()[0] for cell in cells] == [
        "::::{exercise} Why",
        ":::{solution-start} ex-why",
        "1",
        ":::{solution-end}",
        *after,
    ]


def test_a_labelled_heading_ends_a_solution():
    cells = page("### Exercise: Why\nSay.", "#### Solution", '<a id="next"></a>\n## Next')
    assert [cell.source for cell in cells[2:]] == [":::{solution-end}\n:::", "(next)=\n## Next"]


def test_what_a_cell_shows_keeps_its_order_and_its_captions(monkeypatch):
    cell = v4.new_code_cell("work()")

    def display(data, metadata, raw):
        data = {kind: "" if kind == "image/png" else text for kind, text in data.items()}
        cell.outputs.append(v4.new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr(notebook, "display", display)
    notebook.say("First.")
    notebook.show(style.panels(height=1)[0], "Axes.", "fig-a", alt="Empty")
    cell.outputs.append(v4.new_output("stream", text="printed"))
    notebook.table(pd.DataFrame({"n": [1000]}), "Counts.", "tab-a")

    code, said, figure, printed, table = page(cell)
    assert (code.source, code.outputs, said.source) == ("work()", [], "First.")
    assert figure.metadata.mystnb["figure"] == {"caption": "Axes.", "name": "fig-a"}
    assert figure.metadata.mystnb["image"]["alt"] == "Empty"
    assert printed.outputs[0].text == "printed"
    assert table.source == ":::{table} Counts.\n:name: tab-a\n\n| n |\n| --- |\n| 1,000 |\n:::"
