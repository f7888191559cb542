// The family as a tree that folds and filters. Without this script every row shows.
"use strict";

(() => {
  const SHOWN_AT_FIRST = 50;
  const filter = document.querySelector("[data-tree-filter]");
  const all = document.querySelector("[data-tree-all]");
  const path = [];
  const nodes = [...document.querySelectorAll(".tree tbody tr")].map((row) => {
    const depth = Number(row.dataset.depth);
    const text = `${row.dataset.index} ${row.querySelector("a").textContent}`.toLowerCase();
    const node = { row, depth, text, parent: path[depth - 1], toggle: row.querySelector("button") };
    path[depth] = node;
    return node;
  });

  function draw() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = nodes.filter((node) => words.every((word) => node.text.includes(word)));
    for (const node of nodes) {
      node.shown = !words.length && (!node.parent || (node.parent.shown && node.parent.open));
    }
    // A match is shown under its ancestors, so that one can see where it belongs.
    for (let node of words.length ? matches : []) {
      for (; node; node = node.parent) node.shown = true;
    }
    for (const node of nodes) {
      node.row.hidden = !node.shown;
      node.toggle?.setAttribute("aria-expanded", node.open || words.length > 0);
    }
    const shown = words.length ? matches.length : nodes.filter((node) => node.shown).length;
    document.querySelector("[data-count]").textContent =
      shown < nodes.length ? `${shown} of ${nodes.length}` : nodes.length;
    document.querySelector("[data-tree-empty]").hidden = matches.length > 0;
    all.textContent = isOpen() ? "Collapse all" : "Expand all";
  }

  const isOpen = () => nodes.every((node) => !node.toggle || node.open);

  // Open a generation at a time, for as long as the tree stays short enough to scan.
  for (const node of nodes) {
    const size = nodes.filter((each) => each.depth <= node.depth + 1).length;
    node.open = !node.parent || size <= SHOWN_AT_FIRST;
    node.toggle?.addEventListener("click", () => {
      node.open = !node.open;
      draw();
    });
  }
  all.hidden = !nodes.some((node) => node.toggle);
  all.addEventListener("click", () => {
    const open = !isOpen();
    for (const node of nodes) node.open = open;
    draw();
  });
  filter.addEventListener("input", draw);
  draw();
})();
