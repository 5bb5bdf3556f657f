// Run by print_book.py in a page of the built book, whose styles and MathJax it borrows.

// One document holds every page, so an id gains its page's name: chapters-quality--fig-quality.
function idOf(address) {
  const { pathname, hash } = new URL(address);
  const page = pathname.split("/").slice(-2).join("-").replace(".html", "");
  return hash.length > 1 ? `${page}--${hash.slice(1)}` : page;
}

// The manual is not printed, so a link to it names the page instead.
const inManual = (address) => new URL(address).pathname.split("/").at(-2) === "docs";
const MENU = [...document.querySelectorAll(".bd-docs-nav a.reference")];

function nameInManual(link, target) {
  const title = MENU.find((entry) => entry.pathname === target.pathname).textContent.trim();
  const named = link.textContent.trim() === title;
  link.replaceWith(...link.childNodes, named ? " (in the manual)" : ` (manual: “${title}”)`);
}

function chapterOf([address, source]) {
  const article = new DOMParser().parseFromString(source, "text/html").querySelector("article");
  const all = (selector) => article.querySelectorAll(selector);
  all("details.hide, script, .headerlink, .toctree-wrapper").forEach((node) => node.remove());
  all("div.cell:not(:has(*))").forEach((node) => node.remove());
  all(".dropdown").forEach((node) => node.classList.remove("dropdown"));
  all("[id]").forEach((node) => (node.id = idOf(`${address}#${node.id}`)));
  all("img").forEach((node) => (node.src = new URL(node.getAttribute("src"), address)));
  all("a[href]").forEach((node) => {
    const target = new URL(node.getAttribute("href"), address);
    if (target.protocol !== "file:") return;
    if (inManual(target)) nameInManual(node, target);
    else node.href = `#${idOf(target)}`;
  });
  article.id = idOf(address);
  return article;
}

function contents() {
  const entry = (node) => node.matches("a")
    ? `<a href="#${idOf(node.href)}"><span>${node.textContent}</span><span></span></a>`
    : `<p>${node.textContent}</p>`;
  const firstLink = (node) => node.matches("a") ? node : node.nextElementSibling.querySelector("a");
  const entries = [...document.querySelectorAll(".bd-docs-nav :is(.caption, a.reference)")]
    .filter((node) => !inManual(firstLink(node).href));
  const title = document.querySelector(".logo__title").textContent;
  return `<nav id="contents"><p class="title">${title}</p><h1>Contents</h1>
    ${entries.map(entry).join("")}
    <aside>The library’s manual is not printed here. It is in the web edition of this book, and in
    the folder <code>docs</code> of the repository.</aside></nav>`;
}

async function bindBook(pages) {
  await window.MathJax?.startup?.promise;
  document.title = document.querySelector(".logo__title").textContent;
  document.body.innerHTML = `<main class="bd-content">${contents()}</main>`;
  document.querySelector("main").append(...pages.map(chapterOf));
  await window.MathJax?.typesetPromise?.();
  await Promise.all([...document.images].map((image) => image.decode()));
  await document.fonts.ready;
}

function numberContents(numbers) {
  return [...document.querySelectorAll("#contents a")].map((link) => {
    const number = numbers[link.hash.slice(1)];
    link.lastChild.textContent = number;
    return [link.firstChild.textContent.trim(), number];
  });
}
