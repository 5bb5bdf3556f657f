// A slider that swaps a figure's picture. noisyfront.book.plots.notebook.frames makes its data.
document.addEventListener("DOMContentLoaded", () => {
  for (const script of document.querySelectorAll("script[data-slider]")) {
    const { label, stops, first, pictures } = JSON.parse(script.textContent);
    const figure = document.getElementById(script.dataset.slider);
    const control = Object.assign(document.createElement("label"), { className: "slider" });
    // After Back, a browser would restore the slider and tell no script, unless autocomplete is off.
    control.innerHTML = `<span></span>
      <input type="range" max="${stops.length - 1}" value="${stops.indexOf(first)}" autocomplete="off">`;
    const [text, slider] = control.children;
    const draw = () => {
      text.textContent = `${label}: ${stops[slider.value]}`;
      slider.setAttribute("aria-valuetext", stops[slider.value]);
      // Both the picture, and the copy of its left edge that phone.js shows when it is zoomed.
      for (const each of figure.querySelectorAll("img")) {
        each.src = `data:image/png;base64,${pictures[slider.value]}`;
      }
    };
    slider.addEventListener("input", draw);
    // The theme turns the page on an arrow key.
    slider.addEventListener("keydown", (event) => event.stopPropagation());
    figure.prepend(control);
    draw();
  }
});
