// Draws each [data-chart] from the JSON that follows it. Its labels arrive escaped.
"use strict";

(() => {
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  const config = { displayModeBar: false, responsive: true };
  const axis = { gridcolor: colour("faint"), linecolor: colour("line"), zeroline: false, automargin: true };
  const layout = {
    font: { family: style.fontFamily, size: 12, color: colour("muted") },
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("line"), font: { color: colour("ink") } },
    margin: { l: 14, r: 14, t: 10, b: 28 },
  };

  function padded(days) {
    const [first, last] = [days[0], days.at(-1)].map(Date.parse);
    const margin = (last - first) / 200;
    return [first - margin, last + margin].map((each) => new Date(each).toISOString());
  }

  async function series(element, { lines, marks, opens }) {
    const few = lines[0].x.length < 15;
    const traces = [
      ...lines.map(({ name, x, y, faint }) => ({
        name, x, y,
        mode: few ? "lines+markers" : "lines",
        line: { width: faint ? 1.2 : 1.6, color: faint ? "#9aa5b4" : colour("accent") },
        hovertemplate: "%{x|%Y-%m-%d}<br>%{y:,.2f}<extra></extra>",
      })).reverse(),
      ...marks.filter((each) => each.x.length).map(({ name, x, y, text, symbol }) => ({
        name, x, y, text,
        mode: "markers",
        marker: symbol === "diamond"
          ? { symbol, size: 9, color: colour("navy") }
          : { symbol, size: x.length > 100 ? 4 : 7, color: "#fff", line: { width: 1.4, color: "#c2871a" } },
        hovertemplate: "%{x|%Y-%m-%d}<br>%{text}<extra></extra>",
      })),
    ];
    const days = few ? { tickvals: lines[0].x, tickformat: "%Y-%m-%d" } : { range: padded(lines[0].x) };
    await Plotly.newPlot(element, traces, {
      ...layout,
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      xaxis: { ...axis, ...days, type: "date", showgrid: false },
      yaxis: { ...axis, side: "right", tickformat: ",~f" },
    }, config);
    if (!opens) return;
    element.on("plotly_click", ({ points }) => {
      const address = new URL(opens, location);
      address.searchParams.set("on", String(points[0].x).slice(0, 10));
      location.assign(address);
    });
  }

  async function waterfall(element, { bars, axis: range, suffix }) {
    const places = bars.map((_, place) => place);
    const lows = bars.map((bar) => Math.max(range[0], Math.min(bar.start, bar.end)));
    const evidence = places.map((place) => document.getElementById(`bar-${place}`));
    const across = (place, half) => ({ type: "rect", xref: "paper", x0: 0, x1: 1, y0: place - half, y1: place + half });
    const shapes = () => [
      ...places.filter((place) => evidence[place]?.open).map((place) => ({
        ...across(place, 0.5), fillcolor: colour("blue-wash"), line: { width: 0 }, layer: "below",
      })),
      ...bars.slice(0, -1).map((bar, place) => ({
        type: "line", x0: bar.end, x1: bar.end, y0: place + 0.3, y1: place + 0.7, line: { width: 1, color: "#9aa5b4" },
      })),
    ];
    element.style.height = `${60 + Math.min(52 * bars.length, Math.max(36 * bars.length, 430))}px`;
    await Plotly.newPlot(element, [{
      type: "bar", orientation: "h", y: places, base: lows, width: 0.6,
      x: bars.map((bar, place) => Math.max(bar.start, bar.end) - lows[place]),
      marker: {
        color: bars.map((bar) => colour(bar.kind)),
        line: { width: 1, color: bars.map((bar) => colour(bar.kind)) },
      },
      text: bars.map((bar) => bar.figure),
      textposition: "outside", textfont: { color: colour("ink") }, cliponaxis: false, hoverinfo: "none",
    }], {
      ...layout,
      // The whole row answers a click: the smallest bars are a pixel wide.
      hovermode: "y",
      shapes: shapes(),
      xaxis: { ...axis, range, ticksuffix: suffix, tickformat: ",~f", fixedrange: true },
      yaxis: {
        ...axis, range: [bars.length - 0.5, -0.5], showgrid: false, fixedrange: true, ticklabelstandoff: 8,
        tickvals: places, ticktext: bars.map((bar) => bar.label), tickfont: { color: colour("ink") },
      },
    }, config);
    element.on("plotly_click", ({ points }) => {
      const place = points[0].pointIndex;
      if (evidence[place]) {
        evidence[place].open = true;
        evidence[place].querySelector("summary").focus();
      } else if (bars[place].kind !== "total") {
        document.getElementById("causes").scrollIntoView(); // The sum of the smaller causes.
      }
    });
    for (const each of evidence) {
      each?.addEventListener("toggle", () => Plotly.relayout(element, { shapes: shapes() }));
    }
  }

  for (const element of document.querySelectorAll("[data-chart]")) {
    const data = JSON.parse(element.nextElementSibling.textContent);
    ({ series, waterfall })[element.dataset.chart](element, data);
  }
})();
