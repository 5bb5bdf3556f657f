"""Print the built book's chapters as one PDF, with the Chromium on PATH or one of Playwright's."""

import argparse
import io
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Page, Playwright, sync_playwright
from pypdf import PdfReader, PdfWriter

HERE = Path(__file__).parent
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
PRINTINGS = 5  # at most: the layout can shift between one and the next
FOOTER = '<div style="margin: auto; font: 9px sans-serif" class="pageNumber"></div>'


def print_book(browser: Browser, html: Path) -> PdfWriter:
    """Bind every chapter into the first, and print until the contents' page numbers hold."""
    page = browser.new_context(offline=True, color_scheme="light").new_page()
    page.set_default_timeout(180_000)  # milliseconds: a busy machine can take more than the usual
    page.goto((html / "chapters" / "index.html").as_uri())
    links = page.eval_on_selector_all(".bd-docs-nav a.reference", "all => all.map(a => a.href)")
    paths = {path.as_uri(): path for path in html.glob("chapters/*.html")}
    urls = [link.split("#")[0] for link in links]
    sources = {url: paths[url].read_text("utf-8") for url in urls if url in paths}
    with_maths = next((url for url, text in sources.items() if 'class="math' in text), page.url)
    page.goto(with_maths)  # only such a page loads MathJax
    page.add_style_tag(path=HERE / "print_book.css")
    page.add_script_tag(path=HERE / "print_book.js")
    page.evaluate("pages => bindBook(pages)", list(sources.items()))
    entries = None
    for _ in range(PRINTINGS):
        draft = PdfReader(io.BytesIO(_print(page)))
        numbers = {
            name.lstrip("/"): draft.get_destination_page_number(place) + 1
            for name, place in draft.named_destinations.items()
        }
        printed, entries = entries, page.evaluate("numbers => numberContents(numbers)", numbers)
        if printed == entries:
            break
    else:
        sys.exit(f"The chapters' page numbers were still changing after {PRINTINGS} printings.")
    book = PdfWriter(clone_from=draft)
    for title, number in entries:  # Chromium's own outline doubles a heading that starts a page
        book.add_outline_item(title=title, page_number=number - 1)
    return book


def _print(page: Page) -> bytes:
    return page.pdf(
        prefer_css_page_size=True,
        print_background=True,
        display_header_footer=True,
        header_template="<div></div>",
        footer_template=FOOTER,
        tagged=True,
    )


def launch(playwright: Playwright) -> Browser:
    found = next(filter(None, map(shutil.which, BROWSERS)), None)
    fetch = [sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]
    if not found and subprocess.run(fetch).returncode:
        sys.exit(f"Chromium could not be fetched. Put one of {', '.join(BROWSERS)} on PATH.")
    return playwright.chromium.launch(executable_path=found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("html", type=Path, help="the built book")
    parser.add_argument("pdf", type=Path, help="the file to write")
    arguments = parser.parse_args()
    if not (arguments.html / "chapters" / "index.html").is_file():
        parser.error(f"{arguments.html} holds no built book: run `make book`")
    with sync_playwright() as playwright:
        book = print_book(launch(playwright), arguments.html.resolve())
    book.write(arguments.pdf)
    print(f"{arguments.pdf}: {len(book.pages)} pages")


if __name__ == "__main__":
    main()
