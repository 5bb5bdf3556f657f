"""Run chapters through papermill, in place, leaving nothing that differs from run to run.

Also rewrites the list in references.md, to which their citations lead outside the built book.
"""

import argparse
import base64
import os
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import nbformat
import papermill
from traitlets.config import Config

from noisyfront.book import references
from noisyfront.book.pages import SOLUTION

CHAPTERS = Path(__file__).parent.parent / "chapters"
HEADLINE = CHAPTERS.parent / "docs" / "headline.png"  # the README's copy of fig-headline


def run_chapter(path: Path) -> bool:
    """Say whether the notebook changed. One that fails is left as it was."""
    with tempfile.TemporaryDirectory() as folder:  # for the kernel's sockets: it opens no port
        config = Config(KernelManager={"transport": "ipc", "ip": f"{folder}/kernel"})
        notebook = papermill.execute_notebook(
            path, None, kernel_name="python3", cwd=path.parent, progress_bar=False, config=config
        )
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = steady_outputs(cell.outputs)
        for image, caption in pairwise(cell.get("outputs", [])):
            named = caption.get("metadata", {}).get("figure") == {"name": "fig-headline"}
            if named and path.parent == CHAPTERS.resolve():
                HEADLINE.write_bytes(base64.b64decode(image.data["image/png"]))
        fold_in_jupyterlab(cell)
    text = nbformat.writes(notebook) + "\n"
    changed = text != path.read_text(encoding="utf-8")
    if changed:
        path.write_text(text, encoding="utf-8", newline="\n")
    return changed


def fold_in_jupyterlab(cell: nbformat.NotebookNode) -> None:
    """Fold what the book folds, apart from the parameters, which are there to be changed."""
    tags = set(cell.metadata.get("tags", []))
    cell.metadata.pop("jupyter", None)
    if tags & {"hide-input", "remove-input", "remove-cell"} and "parameters" not in tags:
        cell.metadata.jupyter = {"source_hidden": True}
    if cell.source.startswith(SOLUTION):
        cell.metadata["jp-MarkdownHeadingCollapsed"] = True


def steady_outputs(outputs: list) -> list:
    """Join printed text, which arrives in arbitrary pieces, and pass warnings to the terminal."""
    kept = []
    for output in outputs:
        if output.get("name") == "stderr":
            print(output.text, end="", file=sys.stderr)
        elif output.get("name") == "stdout" and kept and kept[-1].get("name") == "stdout":
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default every chapter")
    os.environ["TQDM_DISABLE"] = "1"
    notebooks = parser.parse_args().notebooks
    page = CHAPTERS / "references.md"
    page.write_text(references.with_list(page), encoding="utf-8", newline="\n")
    for path in notebooks or sorted(CHAPTERS.glob("*.ipynb")):
        try:
            changed = run_chapter(path.resolve())
        except (papermill.PapermillExecutionError, OSError) as error:
            sys.exit(f"{path} failed: {error}")
        print(f"{path.name}: {'updated' if changed else 'unchanged'}", flush=True)


if __name__ == "__main__":
    main()
