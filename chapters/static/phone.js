// What a narrow screen and a finger need: zoom for figures, and a sign on formulas that scroll.
document.addEventListener("DOMContentLoaded", () => {
  // book.css shows the button wherever a figure is too small to read.
  for (const image of document.querySelectorAll("article figure img")) {
    const picture = image.closest("a") ?? image;
    const frame = Object.assign(document.createElement("div"), { className: "zoom-frame" });
    const button = Object.assign(document.createElement("button"), { className: "zoom" });
    const zoom = (on) => {
      frame.classList.toggle("zoomed", on);
      button.textContent = on ? "− Zoom out, or scroll sideways" : "+ Zoom in";
      button.setAttribute("aria-expanded", on);
    };
    const toggle = (event) => {
      if (!button.offsetParent) return;
      event.preventDefault();
      zoom(!frame.classList.contains("zoomed"));
      button.scrollIntoView({ block: "nearest" });
    };
    picture.replaceWith(frame, button);
    frame.append(picture);
    for (const node of [picture, button]) node.addEventListener("click", toggle);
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
