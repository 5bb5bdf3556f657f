"""The built book, opened from disk in headless Chromium with no network.

BOOK_HTML may name a folder that holds a finished build. Without it the book is built here.
"""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
import unicodedata
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat import v4
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from noisyfront.style import percent

ROOT = Path(__file__).parents[2]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
PHONE = {"width": 320, "height": 700}
DESKTOP, WIDTHS = 1280, (360, 320)
DRAWN = 800  # pixels: the width at which a figure's text has its proper size
SIGN = 28  # pixels that the sign under a formula takes up

pytestmark = pytest.mark.skipif(not CHROMIUM, reason=f"none of {', '.join(BROWSERS)} is on PATH")

SETTLE = """async () => {
    await window.MathJax?.startup?.promise;
    document.querySelectorAll(".toggle-hidden").forEach(n => n.classList.remove("toggle-hidden"));
    for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
}"""

# Each value of each table as the eye reads it: its heading, and all that stands in its row or card.
READ_TABLES = """() => [...document.querySelectorAll("article table:has(thead)")].map(table => {
    const seen = selector => [...table.querySelectorAll(selector)].filter(n => n.offsetHeight);
    const text = node => node?.textContent.trim() ?? "";
    const label = cell => cell.querySelector(".column-name");
    const value = cell => text(cell).slice(text(label(cell)).length).trim();
    const box = node => node.getBoundingClientRect();
    const spans = (node, cell, from, to) =>
        box(node)[from] <= box(cell)[from] + 1 && box(node)[to] >= box(cell)[to] - 1;
    const cells = seen("tbody :is(th, td)"), headings = seen("thead th");
    return seen("tbody td").map(cell => label(cell)?.offsetParent ? [
        text(label(cell)),
        value(cell),
        cells.filter(n => n.parentNode === cell.parentNode).map(value),
    ] : [
        headings.filter(n => spans(n, cell, "left", "right")).map(text).filter(Boolean).join(" "),
        value(cell),
        cells.filter(n => spans(n, cell, "top", "bottom")).map(value),
    ]);
})"""

SURVEY = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const right = node => node?.getBoundingClientRect().right;
    const bottom = node => node?.getBoundingClientRect().bottom;
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, script, .math").forEach(node => node.remove());
    return {
        ids: all("[id]").map(node => node.id),
        links: all("a[href]").map(node => node.href),
        maths: all("article .math").map(node => ({
            source: node.textContent,
            drawn: !!node.querySelector("mjx-container") && !node.querySelector("mjx-merror"),
            cut: right(node.querySelector("mjx-math")) >
                Math.min(right(node), right(node.querySelector("mjx-container"))) + 2.5,
            sign: getComputedStyle(node, "::after").content,
            below: bottom(node) - bottom(node.querySelector("mjx-math")),
        })),
        images: all("article img").map(node => ({
            source: node.getAttribute("src"),
            loaded: node.naturalWidth > 0,
            alt: node.alt,
            width: node.offsetWidth,
            zoom: node.closest("figure")?.querySelector("button")?.offsetHeight ?? 0,
            caption: node.closest("figure")?.querySelector(".caption-text")?.textContent ?? "",
        })),
        tables: all("article table").map(node => ({
            start: node.textContent.trim().slice(0, 80),
            hidden: node.parentElement.scrollWidth - node.parentElement.clientWidth,
        })),
        prose: prose.textContent,
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    };
}"""


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    if built := os.environ.get("BOOK_HTML"):
        return Path(built).resolve()
    return build(ROOT, tmp_path_factory.mktemp("book"))


def build(source, folder):
    program = shutil.which("jupyter-book", path=Path(sys.executable).parent)
    subprocess.run([program, "build", source, "-W", "-q", "--path-output", folder], check=True)
    return folder / "_build" / "html"


@pytest.fixture(scope="module")
def phone():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        context = browser.new_context(viewport=PHONE, offline=True, has_touch=True)
        context.set_default_timeout(180_000)  # milliseconds: on a busy machine MathJax is slow
        yield context
        browser.close()


@pytest.fixture(scope="module")
def pages(html, phone):
    """What each page holds once it has loaded, by path."""

    def survey(path):
        page, wanted, faults = phone.new_page(), [], []
        page.on("request", lambda request: wanted.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        found = {"readings": read_tables(page, path)} | page.evaluate(SURVEY)
        page.close()
        return found | {"faults": faults + [url for url in wanted if not on_disk(url)]}

    return {path: survey(path) for path in sorted(html.glob("[!_]*/*.html"))}


def read_tables(page, path):
    """What the tables of a page say at each width. The page is left at the narrowest."""
    page.goto(path.as_uri())
    readings = {}
    for width in (DESKTOP, *WIDTHS):
        page.set_viewport_size(PHONE | {"width": width})
        page.evaluate(SETTLE)
        readings[width] = page.evaluate(READ_TABLES)
    return readings


def on_disk(link):
    """The file that a link leads to, if there is one."""
    url = urlparse(link)
    path = Path(url2pathname(url.path))
    return path if url.scheme == "file" and path.is_file() else None


def letters(text):
    """Without the spaces and ligatures, which a PDF does not keep as they were written."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def each(pages, kind):
    found = [(path.name, item) for path, page in pages.items() for item in page[kind]]
    assert found, f"the book has no {kind}"
    return found


def test_every_chapter_and_manual_page_is_in_the_book(pages):
    sources = [*ROOT.glob("chapters/*.ipynb"), *ROOT.glob("chapters/*.md"), *ROOT.glob("docs/*.md")]
    assert {(path.parent.name, path.stem) for path in pages} == {
        (path.parent.name, path.stem) for path in sources
    }


def test_nothing_needs_the_network_and_no_script_fails(pages):
    assert {path.name: page["faults"] for path, page in pages.items() if page["faults"]} == {}


def test_maths_is_rendered(pages):
    assert [(name, math) for name, math in each(pages, "maths") if not math["drawn"]] == []


def test_no_markup_shows_through(pages):
    marks = ("{glue", "{numref", "{cite", ":::", "$$", "| ---", "**")
    assert [(p.name, m) for p, page in pages.items() for m in marks if m in page["prose"]] == []


def test_every_image_loads_and_has_alt_text_and_a_caption(pages):
    for name, image in each(pages, "images"):
        assert image["loaded"], (name, image)
        assert len(image["alt"].split()) >= 5, (name, image)  # Sphinx's default is the file's name
        assert image["caption"], (name, image)


def test_no_link_within_the_book_is_broken(pages):
    for name, link in each(pages, "links"):
        url = urlparse(link)
        if url.scheme == "file":
            assert on_disk(link), (name, link)
            if url.fragment:
                assert unquote(url.fragment) in pages[on_disk(link)]["ids"], (name, link)


def test_no_page_is_wider_than_a_phone(pages):
    assert [path.name for path, page in pages.items() if page["overflow"] > 0] == []


def test_no_table_hides_a_column_on_a_phone(pages):
    assert [(name, table) for name, table in each(pages, "tables") if table["hidden"] > 0] == []


@pytest.mark.parametrize("width", WIDTHS)
def test_every_value_in_a_table_has_the_same_labels_on_a_phone(pages, width):
    assert any(page["readings"][DESKTOP] for page in pages.values())
    for path, page in pages.items():
        assert page["readings"][width] == page["readings"][DESKTOP], path.name


def test_cells_that_span_rows_or_columns_keep_their_labels_on_a_phone(html, phone, tmp_path):
    rows = pd.MultiIndex.from_product([["Queue", "Depot"], [300, 3000]], names=["problem", "runs"])
    columns = pd.MultiIndex.from_product([["Annealing", "Evolution"], ["mean", "least", "most"]])
    frame = pd.DataFrame(np.arange(1000, 1024).reshape(4, 6), rows, columns)
    static = (html / "_static").as_uri()
    (tmp_path / "table.html").write_text(
        f"""<link rel="stylesheet" href="{static}/book.css"><script src="{static}/tables.js">
        </script><article class="bd-article"><div>{frame.to_html()}</div></article>"""
    )
    expected = [
        [" ".join(column), str(value), [*map(str, row), *map(str, values)]]
        for row, values in frame.iterrows()
        for column, value in values.items()
    ]
    page = phone.new_page()
    for width, reading in read_tables(page, tmp_path / "table.html").items():
        assert reading == [expected], width
    expect(page.locator("table")).to_have_class(re.compile("cards"))


def test_a_formula_that_is_cut_off_says_that_it_scrolls(pages):
    maths = each(pages, "maths")
    assert any(math["cut"] for _, math in maths)
    assert [(name, m) for name, m in maths if m["cut"] != ("Scroll" in m["sign"])] == []
    assert [(name, m) for name, m in maths if m["cut"] and m["below"] < SIGN] == []


def test_every_small_figure_offers_zoom(pages):
    small = [(name, image) for name, image in each(pages, "images") if 0 < image["width"] < 640]
    assert small
    assert [(name, image) for name, image in small if image["zoom"] < 32] == []


def test_a_tap_zooms_a_figure_within_the_page(html, phone):
    page = phone.new_page()
    page.goto((html / "chapters" / "primer.html").as_uri())
    figure = page.locator("figure").first
    image, button = figure.locator("img").last, figure.get_by_role("button")
    for target in (button, figure.locator(".zoom-frame")):
        target.tap()
        assert image.bounding_box()["width"] == DRAWN
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        button.tap()
        assert image.bounding_box()["width"] < PHONE["width"]
    page.set_viewport_size(PHONE | {"width": DESKTOP})
    expect(button).to_be_hidden()


def test_a_zoomed_figure_keeps_its_place_and_the_names_of_its_rows(html, phone):
    page = phone.new_page()
    page.goto((html / "chapters" / "open-questions.html").as_uri())
    page.evaluate(SETTLE)
    figure = page.locator("#fig-features")
    image, button = figure.locator("img").last, figure.get_by_role("button")
    figure.evaluate(
        "node => scrollBy({top: node.getBoundingClientRect().y - 500, behavior: 'instant'})"
    )
    place = button.bounding_box()["y"]
    for _ in range(2):
        button.tap()
        page.evaluate(SETTLE)
        assert button.bounding_box()["y"] == pytest.approx(place, abs=1)
    small = image.bounding_box()
    finger = small["x"] + 0.7 * small["width"], small["y"] + 0.5 * small["height"]
    page.touchscreen.tap(*finger)
    page.evaluate(SETTLE)
    large, names = image.bounding_box(), figure.locator(".row-names").bounding_box()
    under = large["x"] + 0.7 * DRAWN, large["y"] + 0.5 * large["height"]
    assert under == pytest.approx(finger, abs=4)
    assert (names["x"], names["y"]) == pytest.approx((small["x"], large["y"]), abs=1)
    assert 60 < names["width"] < small["width"] / 2


def test_a_desktop_shows_whole_lines_of_code(html, phone):
    page = phone.new_page()
    page.set_viewport_size(PHONE | {"width": DESKTOP})
    page.goto((html / "chapters" / "build.html").as_uri())
    page.evaluate(SETTLE)
    cells = page.locator(".cell > .cell_input pre").evaluate_all(
        """all => all.map(pre => {
            const height = pre.offsetHeight;
            pre.style.whiteSpace = "pre";
            return pre.offsetHeight === height && pre.scrollWidth <= pre.clientWidth;
        })"""
    )
    assert cells
    assert all(cells)


def test_a_search_quotes_the_prose(html, phone):
    page = phone.new_page()  # a page that is opened from disk may not read the others
    page.route("**", lambda route: route.fulfill(path=html / urlparse(route.request.url).path[1:]))
    page.goto("http://localhost/search.html?q=noise")
    excerpts = page.locator("#search-results .context")
    expect(excerpts.nth(10)).to_be_visible()
    clutter = re.compile(r"\.ipynb|\.pdf|Show code|\\\(")
    assert [text for text in excerpts.all_text_contents() if clutter.search(text)] == []


def test_the_player_agrees_with_its_controls_after_back(html, phone):
    page = phone.new_page()
    page.goto((html / "chapters" / "index.html").as_uri())
    player = page.locator("#fig-play .player")
    player.get_by_label("Algorithm").select_option("RTEA")
    player.get_by_role("slider").fill("1")
    page.locator("article p a[href='primer.html']").first.click()
    page.wait_for_url("**/primer.html")
    page.go_back()
    page.evaluate(SETTLE)
    shown = player.inner_html()
    player.dispatch_event("input")  # which draws what the controls say
    assert player.inner_html() == shown


def test_a_slider_changes_the_chance_of_a_loss_and_agrees_with_its_picture_after_back(html, phone):
    page = phone.new_page()
    page.goto((html / "chapters" / "rare-losses.html").as_uri())
    figure = page.locator("#fig-rare-intervals")
    slider, image = figure.get_by_role("slider"), figure.locator("img").last
    pictures = {}
    for stop in range(int(slider.get_attribute("max")) + 1):
        slider.fill(str(stop))
        pictures[str(stop)] = image.get_attribute("src")
    assert len(set(pictures.values())) == len(pictures) > 2
    expect(figure.locator("label")).to_contain_text("30 %")
    page.locator("article p a[href='finalists.html']").first.click()
    page.wait_for_url("**/finalists.html")
    page.go_back()
    page.evaluate(SETTLE)
    assert image.get_attribute("src") == pictures[slider.input_value()]


def test_the_player_follows_the_keyboard_and_a_finger(html, phone):
    page = phone.new_page()
    page.goto((html / "chapters" / "index.html").as_uri())
    runs = json.loads(page.locator("script[data-player]").text_content())["runs"]
    player = page.locator("#fig-play .player")
    expect(page.locator("#fig-play img")).to_be_hidden()

    def expect_frame(stop, **choices):
        (run,) = (run for run in runs if run["choices"] == choices)
        frame = run["frames"][stop]
        words = f"After {frame['evaluations']:,} evaluations: HVR {frame['hvr']:.2f}"
        expect(player.get_by_role("status")).to_contain_text(words)
        drawn = [
            player.locator(kind).evaluate_all(
                "all => all.map(dot => [dot.cx.baseVal.value, dot.cy.baseVal.value])"
            )
            for kind in (".estimate", ".truth")
        ]
        assert (
            np.hstack(drawn).ravel().tolist()
            == np.frombuffer(base64.b64decode(frame["designs"]), "<i2").tolist()
        )

    expect_frame(-1, Problem="DTLZ2B", Algorithm="MOEA-RF", Noise=percent(0.2))
    player.get_by_label("Problem").focus()
    for key in ("ArrowDown", "Tab", "End", "Tab", "Home", "Tab", "Home", "ArrowRight"):
        page.keyboard.press(key)
    chosen = {"Problem": "KUR", "Algorithm": "PooledSearch", "Noise": percent(0.01)}
    expect_frame(1, **chosen)
    slider = player.get_by_role("slider")
    slider.tap(position={"x": slider.bounding_box()["width"] - 5, "y": 20})
    expect_frame(-1, **chosen)


def test_a_solution_unfolds_at_a_tap_anywhere_on_its_title(html, phone):
    page, faults = phone.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.goto((html / "chapters" / "quality.html").as_uri())
    solution = page.locator(".solution").first
    title = solution.locator(".admonition-title")
    box = title.bounding_box()
    for tap, share in enumerate(np.linspace(0.05, 0.95, 7)):
        assert ("toggle-hidden" in solution.get_attribute("class")) == (tap % 2 == 0)
        title.tap(position={"x": share * box["width"], "y": box["height"] / 2})
    expect(solution).not_to_have_class(re.compile("toggle-hidden"))
    expect(solution.locator(".cell_output")).to_contain_text("chance")
    assert faults == []


def test_a_chapter_that_was_saved_with_its_progress_bar_builds(tmp_path):
    bar = v4.new_output("stream", name="stderr", text="100%|██| 66/66 [00:09<00:00, 7 runs/s]\n")
    cells = [v4.new_markdown_cell("# Rerun"), v4.new_code_cell("work()", outputs=[bar])]
    shutil.copytree(ROOT / "chapters" / "static", tmp_path / "chapters" / "static")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "chapters" / "references.bib").touch()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: rerun")
    about = {"language_info": {"name": "python"}}
    nbformat.write(v4.new_notebook(cells=cells, metadata=about), tmp_path / "rerun.ipynb")
    assert "66/66" not in (build(tmp_path, tmp_path) / "rerun.html").read_text("utf-8")


def test_the_pdf_has_every_chapter_where_its_contents_say(html, pages, tmp_path):
    command = [sys.executable, ROOT / "scripts" / "print_book.py", html, tmp_path / "book.pdf"]
    subprocess.run(command, check=True)
    pdf = PdfReader(tmp_path / "book.pdf")
    contents = letters("".join(page.extract_text() for page in pdf.pages[:2]))
    chapters = {path: page for path, page in pages.items() if path.parent.name == "chapters"}
    assert len(pdf.outline) == len(chapters)
    for entry in pdf.outline:
        title, index = letters(entry.title), pdf.get_destination_page_number(entry)
        assert f"{title}{index + 1}" in contents
        text = letters(pdf.pages[index].extract_text())
        assert re.sub(r"^(\[\d+\])+", "", text).startswith(title)  # floating labels come out first
    assert sum(len(page.images) for page in pdf.pages) >= len(each(chapters, "images"))
    assert letters("(manual: “") in letters(
        pdf.pages[2].extract_text() + pdf.pages[3].extract_text()
    )


def test_the_menu_opens_and_leads_to_a_chapter_on_a_phone(html, phone):
    page = phone.new_page()
    page.goto((html / "index.html").as_uri())
    page.wait_for_url("**/chapters/index.html")
    link = page.locator(".bd-sidebar-primary a[href='algorithms.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()
    link.click()
    page.wait_for_url("**/chapters/algorithms.html")
