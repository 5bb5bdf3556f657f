"""The notebooks: that any viewer can read them, and that they follow other parameters."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from IPython import display
from pybtex.database import parse_file
from pybtex.richtext import Text

from noisyfront.book import references
from noisyfront.book.pages import CITATION
from noisyfront.book.plots import notebook
from noisyfront.study import runner, store

FOLDER = Path(__file__).parents[2] / "chapters"
CHAPTERS = {path.stem: nbformat.read(path, 4) for path in sorted(FOLDER.glob("*.ipynb"))}
# A role, a directive, a label, or a placeholder in a string that lacks its f.
MARKUP = re.compile(r"\{[a-z_][\w:.,%]*\}|^:::|^\([\w-]+\)=", re.MULTILINE)
MATHS_OR_CODE = re.compile(r"\$\$.*?\$\$|\$[^$]*\$|^```\w*\n.*?```|`[^`\n]+`", re.DOTALL | re.M)
HIDDEN = {"hide-input", "remove-input", "remove-cell"}
COLUMNS = 88  # of code, for which book.css makes room
TO_COPY = {"build", "ideas", "call-centre", "finalists", "rare-losses"}


def visible_code(chapter):
    cells = [cell for cell in chapter.cells if cell.cell_type == "code"]
    return [cell for cell in cells if not HIDDEN & set(cell.metadata.get("tags", []))]


def outputs(chapter):
    return [output for cell in chapter.cells for output in cell.get("outputs", [])]


def prose(chapter):
    written = [cell.source for cell in chapter.cells if cell.cell_type == "markdown"]
    return written + [o.get("data", {}).get("text/markdown", "") for o in outputs(chapter)]


def markup(texts):
    return [found for text in texts for found in MARKUP.findall(MATHS_OR_CODE.sub("", text))]


def test_markup_is_told_from_maths_and_code():
    raw = ["{glue:text}`runs`", ":::{table} Means", "(c5)=\n## C5", "leads by {lead:.2f}"]
    assert all(markup([text]) for text in raw)
    assert markup([r"$\bar{y}$, `{name}` and", "```python\nf'{x}'\n```"]) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_holds_no_raw_markup(name):
    assert markup(prose(CHAPTERS[name])) == []
    unseen = [c.source for c in CHAPTERS[name].cells if "figure" in c.metadata.get("mystnb", {})]
    assert unseen == [], "a caption in a cell's metadata shows only in the built book"


def test_a_citation_reads_as_its_entry_does():
    entries = parse_file(FOLDER / "references.bib").entries
    cited = [
        pair for c in CHAPTERS.values() for text in prose(c) for pair in CITATION.findall(text)
    ]
    assert cited
    for words, key in cited:
        surname = Text.from_latex(entries[key].persons["author"][0].last_names[-1])
        assert surname.render_as("text") in words, key
        assert entries[key].fields["year"] in words, key


def test_outside_the_book_a_citation_leads_to_its_entry():
    page = FOLDER / "references.md"
    text = page.read_text(encoding="utf-8")
    assert text == references.with_list(page), "scripts/run_chapters.py brings it up to date"
    for key, entry in parse_file(FOLDER / "references.bib").entries.items():
        (listed,) = (part for part in text.split("\n\n") if part.startswith(f'<a id="{key}">'))
        assert entry.fields["year"] in listed


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_shows_no_raw_table(name):
    pages = [output.get("data", {}).get("text/html", "") for output in outputs(CHAPTERS[name])]
    assert not any("<table" in page for page in pages), "show it with `notebook.table`"


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_one_parameters_cell(name):
    tags = [tag for cell in CHAPTERS[name].cells for tag in cell.metadata.get("tags", [])]
    assert tags.count("parameters") == 1


@pytest.mark.parametrize("name", CHAPTERS)
def test_visible_code_fits_the_page(name):
    lines = [line for cell in visible_code(CHAPTERS[name]) for line in cell.source.splitlines()]
    assert [line for line in lines if len(line) > COLUMNS] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(TO_COPY & CHAPTERS.keys()))
def test_visible_code_runs_as_a_plain_script(name, tmp_path):
    chapter, lines = CHAPTERS[name], []
    for cell in visible_code(chapter):
        lines.append(cell.source)
        if "parameters" in cell.metadata.get("tags", []):
            lines += [f"{k} = {value!r}" for k, value in chapter.metadata.other_parameters.items()]
    lines += ["import sys", "assert 'IPython' not in sys.modules, 'it needs IPython'"]
    (tmp_path / "copied.py").write_text("\n".join(lines), encoding="utf-8")
    command = [sys.executable, "-X", "utf8", "copied.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert done.stdout, "the reader who copied it sees nothing"


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture
def rerun(elsewhere, monkeypatch):
    """Run a chapter with other parameters, and give the Markdown that it shows."""
    shown = []
    for module in (display, notebook):
        monkeypatch.setattr(module, "display", lambda data, **_: shown.append(data))
    monkeypatch.setattr(runner, "Store", lambda _: store.Store(elsewhere))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.chdir(FOLDER)
    monkeypatch.syspath_prepend(FOLDER)

    def run(chapter, others):
        variables = {"__name__": "__main__"}
        for cell in chapter.cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
            if "parameters" in cell.metadata.get("tags", []):
                assert others.keys() <= variables.keys()
                variables |= others
        return [data["text/markdown"] for data in shown if "text/markdown" in data]

    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_follows_other_parameters_and_publishes_nothing(name, rerun, elsewhere):
    """Each notebook names cheap ones in its metadata, as `other_parameters`."""
    chapter = CHAPTERS[name]
    said = rerun(chapter, chapter.metadata.other_parameters)
    assert markup(said) == []
    assert set(said) - set(prose(chapter)), "no word follows the parameters"
    assert not (elsewhere / "data").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["setup", "temperature", "perturbation", "convergence", "quality", "gallery"]
)
def test_part_one_reads_well_with_one_run_at_one_noise_level(name, rerun, monkeypatch, capsys):
    monkeypatch.setattr(notebook, "show", lambda _, caption, *rest, **alt: notebook.say(caption))
    fewest = CHAPTERS[name].metadata.other_parameters | {"repetitions": 1, "noise_levels": [0.3]}
    text = " ".join(" ".join([*rerun(CHAPTERS[name], fewest), capsys.readouterr().out]).split())
    assert re.findall(r"(?<![\d.,])1 runs|\bnan\b|\[–|95 % intervals", text) == []
    assert [sentence for sentence in text.split(". ") if sentence.count("at 30 %") > 1] == []
