// Sphinx cuts a search's excerpts from all of a page, menus and buttons included. Give it the prose.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const toText = Search.htmlToText;
  Search.htmlToText = (source, anchor) => {
    const article = new DOMParser().parseFromString(source, "text/html").querySelector("article");
    const all = (selector) => article.querySelectorAll(selector);
    all(".cell_input, summary, div.math, .toctree-wrapper").forEach((node) => node.remove());
    for (const formula of all("span.math")) {
      formula.textContent = formula.textContent.slice(2, -2).replaceAll("\\", "");
    }
    return toText(`<main role="main">${article.innerHTML}</main>`, anchor);
  };
});
