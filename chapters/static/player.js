// The figure to play with. noisyfront.book.plots.player makes its data, and a still, which stays
// in the page for print and for readers without scripts.
document.addEventListener("DOMContentLoaded", () => {
  const unpack = (text, width) => {
    const numbers = new Int16Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    return Array.from({ length: numbers.length / width }, (_, row) => [
      ...numbers.subarray(row * width, (row + 1) * width),
    ]);
  };
  const each = (items, draw) => items.map(draw).join("");

  // After Back, a browser would restore what was chosen and tell no script, unless autocomplete is off.
  function controls({ runs, first }) {
    const menu = (name) => {
      const options = [...new Set(runs.map((run) => run.choices[name]))];
      const option = (text) => `<option ${text === first[name] ? "selected" : ""}>${text}</option>`;
      return `<label>${name}
        <select name="${name}" autocomplete="off">${each(options, option)}</select></label>`;
    };
    const last = runs[0].frames.length - 1;
    return `${each(["Problem", "Algorithm", "Noise"], menu)}
      <label class="stop">Through the run
        <input type="range" max="${last}" value="${last}" autocomplete="off"></label>`;
  }

  function picture(side, { ticks: [across, up], front }, designs) {
    return `
      ${each(across, ([x, text]) => `<path class="grid" d="M${x},0V${side}"/>
        <text x="${x}" y="${side + 50}" text-anchor="middle">${text}</text>`)}
      ${each(up, ([y, text]) => `<path class="grid" d="M0,${y}H${side}"/>
        <text x="-14" y="${y + 13}" text-anchor="end">${text}</text>`)}
      <text x="${side / 2}" y="${side + 110}" text-anchor="middle">Objective f₁</text>
      <text transform="translate(-115 ${side / 2}) rotate(-90)" text-anchor="middle">Objective f₂</text>
      <svg width="${side}" height="${side}">
        ${each(designs, ([a, b, x, y]) => `<path class="thread" d="M${a},${b}L${x},${y}"/>`)}
        ${each(designs, ([x, y]) => `<circle class="estimate" cx="${x}" cy="${y}" r="8"/>`)}
        ${each(designs, ([, , x, y]) => `<circle class="truth" cx="${x}" cy="${y}" r="8"/>`)}
        ${each(front, (piece) => `<path class="front" d="M${unpack(piece, 2).join("L")}"/>`)}
      </svg>`;
  }

  for (const script of document.querySelectorAll("script[data-player]")) {
    const data = JSON.parse(script.textContent);
    const player = Object.assign(document.createElement("div"), { className: "player" });
    player.innerHTML = `${controls(data)}<p role="status"></p>
      <svg role="img" viewBox="-160 -20 ${data.side + 190} ${data.side + 150}"></svg>
      <p>○ Estimate &ensp; <span>●</span> True value &ensp; ― True front</p>`;
    const [slider, status, svg] = ["input", "p", "svg"].map((tag) => player.querySelector(tag));
    const menus = [...player.querySelectorAll("select")];

    const draw = () => {
      const run = data.runs.find((run) => menus.every((m) => run.choices[m.name] === m.value));
      const frame = run.frames[slider.value];
      const designs = unpack(frame.designs, 4);
      const outside = designs.filter(([, , ...at]) => at.some((v) => v < 0 || v > data.side)).length;
      const spent = `${frame.evaluations.toLocaleString("en")} evaluations`;
      status.textContent = `After ${spent}: HVR ${frame.hvr.toFixed(2)}, ${designs.length} ` +
        `design${designs.length === 1 ? "" : "s"}${outside ? `, ${outside} out of view` : ""}.`;
      slider.setAttribute("aria-valuetext", spent);
      svg.setAttribute("aria-label", `Estimates and true values of ${run.choices.Algorithm}`);
      player.style.setProperty("--algorithm", run.colour);
      svg.innerHTML = picture(data.side, data.problems[run.choices.Problem], designs);
    };
    player.addEventListener("input", draw);
    // The theme turns the page on an arrow key.
    player.addEventListener("keydown", (event) => event.stopPropagation());
    draw();
    document.getElementById(script.dataset.player).prepend(player);
  }
});
