"""From a chapter's notebook to its page in the book. _config.yml has Sphinx read through `read`.

A notebook holds plain Markdown, so that it reads well wherever it is opened. Here its plain forms
become MyST: citations, labels, numbered figures and tables, pseudocode, exercises and solutions.
As a Sphinx extension, it does the same for the links of the chapters that are Markdown files.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.application import Sphinx

from noisyfront.book.references import LIST_STARTS

CITATION = re.compile(r"\[([^][]+)\]\(references\.md#([^)]+)\)")
_LINK_TO_LABEL = re.compile(r"\]\([\w-]+\.ipynb#([^)]+)\)")
_LINK_TO_ALGORITHM = re.compile(r"\[([^][]+)\]\(#(alg-[^)]+)\)")
_LABEL = re.compile(r'^<a id="([\w-]+)"></a>$', re.MULTILINE)
_ALGORITHM = re.compile(r"^#+ Algorithm: (.+)\n((?s:.*))", re.MULTILINE)
_EXERCISE = re.compile(r"^### Exercise: (.+)\n((?s:.*))", re.MULTILINE)
SOLUTION = "#### Solution"


def read(text: str) -> NotebookNode:
    notebook = nbformat.reads(text, 4)
    cells = [piece for cell in notebook.cells for piece in _lift_outputs(cell)]
    notebook.cells = list(_mark_exercises(cells))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _ALGORITHM.sub(_algorithm, _link(cell.source))
    return notebook


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _read_markdown)
    return {"parallel_read_safe": True}


def _read_markdown(app: Sphinx, name: str, source: list[str]) -> None:
    if name.startswith("chapters/") and str(app.env.doc2path(name)).endswith(".md"):
        text, listed, _ = source[0].partition(LIST_STARTS)
        # MyST follows a link to another file's heading, but one to a label must not name the file.
        for file, label in re.findall(r"\]\(([\w-]+\.ipynb)#([\w-]+)\)", text):
            if f'<a id=\\"{label}\\">' in Path(app.srcdir, "chapters", file).read_text("utf-8"):
                text = text.replace(f"]({file}#{label})", f"](#{label})")
        source[0] = CITATION.sub(_cite, text) + ("```{bibliography}\n```\n" if listed else "")


def _lift_outputs(cell: NotebookNode) -> Iterator[NotebookNode]:
    """The cell, and then in cells of their own the prose, tables and figures that it showed."""
    outputs = cell.get("outputs", [])
    if not any("text/markdown" in output.get("data", {}) for output in outputs):
        yield cell
        return
    pieces, cell.outputs = [cell], []
    for output in outputs:
        text = output.get("data", {}).get("text/markdown")
        if text is None:
            if pieces[-1].cell_type != "code" or "mystnb" in pieces[-1].metadata:
                pieces.append(_bare_cell())
            pieces[-1].outputs.append(output)
        elif "figure" in output.metadata:
            pieces.append(_figure(pieces[-1].outputs.pop(), text, **output.metadata.figure))
            for kind in output.metadata.keys() & {"player", "slider"}:
                about = f'type="application/json" data-{kind}="{output.metadata.figure.name}"'
                pieces.append(
                    new_markdown_cell(f"<script {about}>{output.metadata[kind]}</script>")
                )
        elif "table" in output.metadata:
            pieces.append(new_markdown_cell(_table(text, **output.metadata.table)))
        else:
            pieces.append(new_markdown_cell(text))
    for piece in pieces:
        if piece.get("outputs") != [] or "remove-input" not in piece.metadata.get("tags", []):
            yield piece


def _bare_cell() -> NotebookNode:
    return new_code_cell("pass", metadata={"tags": ["remove-input"]})  # an empty one is skipped


def _figure(image: NotebookNode, caption: str, name: str) -> NotebookNode:
    cell = _bare_cell()
    cell.metadata.mystnb = {
        "figure": {"caption": _link(caption.removeprefix("**Figure.** ")), "name": name},
        "image": image.metadata.pop("image/png") | {"width": "100%"},
    }
    cell.outputs = [image]
    return cell


def _table(text: str, name: str) -> str:
    caption, _, rows = text.removeprefix("**Table.** ").rpartition("\n\n")
    if caption:
        label = f":name: {name}\n" if name else ""
        text = f":::{{table}} {caption}\n{label}\n{rows}\n:::"
    return text


def _mark_exercises(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """An exercise ends with its cell. Its solution goes on until the next heading."""
    label, solving = "", False
    for cell in cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        if solving and text.startswith(("#", "<a id=")):
            solving = False
            yield new_markdown_cell(":::{solution-end}\n:::")
        if found := _EXERCISE.search(text):
            label = f"ex-{_slug(found[1])}"
            exercise = f"::::{{exercise}} {found[1]}\n:label: {label}\n{found[2]}\n::::"
            cell.source = text[: found.start()] + exercise
        elif text.startswith(SOLUTION):
            solving = True
            start = f":::{{solution-start}} {label}\n:label: {label}-solved\n:class: dropdown\n:::"
            cell.source = start + text.removeprefix(SOLUTION)
        yield cell
    if solving:
        yield new_markdown_cell(":::{solution-end}\n:::")


def _algorithm(found: re.Match[str]) -> str:
    return f"::::{{prf:algorithm}} {found[1]}\n:label: alg-{_slug(found[1])}\n{found[2]}\n::::"


def _link(text: str) -> str:
    text = _LINK_TO_LABEL.sub(r"](#\1)", CITATION.sub(_cite, text))
    return _LABEL.sub(r"(\1)=", _LINK_TO_ALGORITHM.sub(r"{prf:ref}`\1 <\2>`", text))


def _cite(found: re.Match[str]) -> str:
    words, key = found.groups()
    if "(" in words:
        return f"{{cite:author}}`{key}` ({{cite:year}}`{key}`)"
    return f"{{cite:alp}}`{key}`"


def _slug(title: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", title.lower()))
