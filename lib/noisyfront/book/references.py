"""The references as plain Markdown, for viewers that cannot read BibTeX, such as JupyterLab."""

from pathlib import Path

from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

LIST_STARTS = "<!-- scripts/run_chapters.py writes what follows, from references.bib. -->"


def with_list(page: Path) -> str:
    """The text of `page`, ending with the entries of the .bib file of the same name."""
    introduction = page.read_text(encoding="utf-8").partition(LIST_STARTS)[0]
    entries = Style().format_bibliography(parse_file(page.with_suffix(".bib"), encoding="utf-8"))
    lines = [f'<a id="{entry.key}"></a>{entry.text.render_as("markdown")}' for entry in entries]
    return introduction + "\n\n".join([LIST_STARTS, *lines]) + "\n"
