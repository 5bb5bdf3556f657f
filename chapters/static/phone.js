// What a narrow screen and a finger need: zoom for figures, and a sign on formulas that scroll.
document.addEventListener("DOMContentLoaded", () => {
  // A copy of the figure's left edge, which stays in view. noisyfront.book.plots.notebook measures it.
  function rowNames(image) {
    const [, width, top] = image.className.match(/row-names-(\d+)-(\d+)/) ?? [];
    const strip = Object.assign(document.createElement("div"), { className: "row-names" });
    strip.style.cssText = `--width: ${width}px; --top: ${top}px`;
    strip.append(Object.assign(new Image(), { alt: "" }));
    return width ? strip : null;
  }

  // book.css shows the button wherever a figure is too small to read.
  for (const image of document.querySelectorAll("article figure img")) {
    const picture = image.closest("a") ?? image;
    const frame = Object.assign(document.createElement("div"), { className: "zoom-frame" });
    const button = Object.assign(document.createElement("button"), { className: "zoom" });
    const names = rowNames(image);
    const zoom = (on) => {
      frame.classList.toggle("zoomed", on);
      button.textContent = on ? "− Zoom out, or scroll sideways" : "+ Zoom in";
      button.setAttribute("aria-expanded", on);
      if (names) names.firstChild.src = image.src;
      if (names && on) frame.prepend(names);
      else names?.remove();
    };
    const toggle = () => zoom(!frame.classList.contains("zoomed"));
    // The button is above the picture, so it keeps its place. So does the point that a finger taps.
    button.addEventListener("click", toggle);
    frame.addEventListener("click", (event) => {
      if (!button.offsetParent) return;
      event.preventDefault();
      const before = image.getBoundingClientRect();
      toggle();
      const after = image.getBoundingClientRect();
      const growth = after.width / before.width;
      frame.scrollLeft += after.x + growth * (event.x - before.x) - event.x;
      scrollBy({ top: after.y + growth * (event.y - before.y) - event.y, behavior: "instant" });
    });
    picture.replaceWith(button, frame);
    frame.append(picture);
    // The theme turns the page on an arrow key.
    frame.addEventListener("keydown", (event) => event.stopPropagation());
    zoom(false);
  }

  const signs = new ResizeObserver(async (changes) => {
    await window.MathJax?.startup?.promise;
    requestAnimationFrame(() => {
      for (const { target } of changes) {
        const drawn = target.querySelector("mjx-math");
        const room = Math.min(target.offsetWidth, drawn?.parentElement.offsetWidth);
        target.classList.toggle("scrolls", drawn?.offsetWidth > room + 2);
      }
    });
  });
  for (const formula of document.querySelectorAll("article .math")) signs.observe(formula);

  // sphinx-togglebutton fails on a click on anything within a title, such as a link to the exercise.
  for (const node of document.querySelectorAll(".dropdown > .admonition-title > :not(button)")) {
    node.replaceWith(node.textContent);
  }
});
