// Live levels. The server ends each stream within a minute, and the browser asks for the next.
"use strict";

(() => {
  const root = document.querySelector("[data-stream]");
  const places = new Map(
    [...document.querySelectorAll("[data-index]")].map((each) => [each.dataset.index, each]),
  );
  const level = new Intl.NumberFormat("en-GB", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  let source, doubt;

  function show(row) {
    const place = places.get(row.index);
    if (!place) return;
    const capital = place.querySelector("[data-live=capital]");
    const status = place.querySelector("[data-live=status]");
    const closed = row.status === "closed";
    capital.textContent = closed ? (capital.dataset.closed ?? "") : level.format(row.capital);
    status.classList.replace(status.textContent.trim(), row.status);
    status.firstElementChild.textContent = row.status;
    place.querySelector("[data-when-held]")?.toggleAttribute("hidden", row.status !== "held");
  }

  // A browser allows few connections to one server, so a tab that is out of sight gives its up.
  function follow() {
    source?.close();
    if (document.hidden) return;
    source = new EventSource(root.dataset.stream);
    source.onmessage = (event) => {
      clearTimeout(doubt);
      doubt = undefined;
      root.classList.remove("stale");
      JSON.parse(event.data).forEach(show);
    };
    // Figures that have stopped arriving must not go on looking live.
    source.onerror = () => (doubt ??= setTimeout(() => root.classList.add("stale"), 5000));
  }

  document.addEventListener("visibilitychange", follow);
  follow();
})();
