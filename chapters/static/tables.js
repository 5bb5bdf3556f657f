// No column is out of sight: a table that is too wide is set tighter, or else as a card per row.
document.addEventListener("DOMContentLoaded", () => {
  // The cell at each row and column. One that spans several is at each of its places.
  function gridOf(section) {
    const grid = [...section.rows].map(() => []);
    [...section.rows].forEach((row, top) => {
      let left = 0;
      for (const cell of row.cells) {
        while (grid[top][left]) left++;
        for (const places of grid.slice(top, top + cell.rowSpan)) {
          for (let step = 0; step < cell.colSpan; step++) places[left + step] = cell;
        }
      }
    });
    return grid;
  }

  // A card stands alone, so each cell names its column, and one that spans rows is repeated.
  function prepareCards(body, head) {
    gridOf(body).forEach((cells, index) => {
      const row = body.rows[index];
      const card = [...new Set(cells)].map((cell) => {
        if (cell.parentElement !== row) {
          return Object.assign(cell.cloneNode(true), { rowSpan: 1, hidden: true });
        }
        const above = [...new Set(head.map((headings) => headings[cells.indexOf(cell)]))];
        const names = above.filter((node) => node?.textContent.trim()).map((node) => node.innerHTML);
        const label = Object.assign(document.createElement("div"), { className: "column-name" });
        // Over a row's own heading, pandas also puts the name of the other axis.
        label.innerHTML = (cell.matches("th") ? names.slice(-1) : names).join(" ");
        cell.classList.toggle("wordy", cell.textContent.length > 30);
        cell.prepend(label);
        return cell;
      });
      row.replaceChildren(...card);
    });
  }

  for (const table of document.querySelectorAll("article table:has(thead)")) {
    for (const body of table.tBodies) prepareCards(body, gridOf(table.tHead));
    const repeats = table.querySelectorAll("tbody [hidden]");
    const room = table.parentElement;
    const overflows = () => room.scrollWidth > room.clientWidth;
    const setAs = (form) => {
      for (const name of ["tight", "cards"]) table.classList.toggle(name, name === form);
      for (const cell of repeats) cell.hidden = form !== "cards";
    };
    let width = 0;
    new ResizeObserver(() => {
      if (room.clientWidth === width) return;
      width = room.clientWidth;
      requestAnimationFrame(async () => {
        await window.MathJax?.startup?.promise;
        setAs("plain");
        if (overflows()) setAs("tight");
        if (overflows()) setAs("cards");
      });
    }).observe(room);
  }
});
