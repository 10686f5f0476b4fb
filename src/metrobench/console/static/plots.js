// Draws plots from their data and labels.

import { el } from "./dom.js";

const COLOURS = ["#1f5f99", "#d1600f", "#2a7f62", "#8e4a9e", "#a68500", "#333333"];
const MARKERS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"];
const MODES = { points: "markers", rejected: "markers", line: "lines", joined: "lines+markers" };

// It is large, so the page works, and can abort, before it has come.
let loading;
const library = () =>
  (loading ??= new Promise((onload, reject) => {
    const onerror = () => reject((loading = undefined));
    document.head.append(el("script", { src: "/static/plotly.min.js", onload, onerror }));
  }));

// Plotly takes some HTML in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function trace(curve, n) {
  const rejected = curve.style === "rejected";
  const color = rejected ? "#777777" : COLOURS[n % COLOURS.length];
  return {
    x: curve.x,
    y: curve.y,
    name: plain(curve.label),
    mode: curve.x.length > 1 ? MODES[curve.style] : "markers",
    line: { color, width: 1.6 },
    marker: { color, size: curve.x.length > 60 ? 4 : 7, symbol: rejected ? "x" : MARKERS[n % MARKERS.length] },
    error_y: curve.error ? { array: curve.error, color, thickness: 1.2 } : undefined,
  };
}

function axis(label, logarithmic) {
  const scale = logarithmic ? { type: "log", dtick: "D2", minorloglabels: "complete" } : { type: "linear", exponentformat: "none" };
  return { title: { text: plain(label), standoff: 8 }, automargin: true, zeroline: false, gridcolor: "#e4e4e4", showline: true, ...scale };
}

function layout(plot, view) {
  const [y0, y1] = plot.band ?? [];
  const band = { type: "rect", xref: "paper", x0: 0, x1: 1, y0, y1, fillcolor: "#1f5f9920", line: { width: 0 }, layer: "below" };
  const few = plot.whole_x && plot.curves.every((curve) => curve.x.length <= 12);
  return {
    title: { text: plain(plot.title), x: 0, xref: "paper", font: { size: 14 } },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1b1f24" },
    margin: { l: 60, r: 10, t: 32, b: 42 },
    xaxis: { ...axis(plot.x_label, plot.log_x), range: plot.x_span?.map((x) => (plot.log_x ? Math.log10(x) : x)), ...(few && { dtick: 1 }) },
    yaxis: axis(plot.y_label, plot.log_y),
    shapes: plot.band ? [band] : [],
    showlegend: plot.curves.length > 1,
    uirevision: view, // while this stays the same, so does the operator's zoom
  };
}

export async function draw(container, plots, view) {
  await library();
  while (container.children.length > plots.length) {
    Plotly.purge(container.lastChild);
    container.lastChild.remove();
  }
  while (container.children.length < plots.length) container.append(el("div", { className: "plot" }));
  for (const [n, plot] of plots.entries()) {
    const options = { responsive: true, displayModeBar: false, showTips: false };
    await Plotly.react(container.children[n], plot.curves.map(trace), layout(plot, view + plot.y_label), options);
    await new Promise((resolve) => setTimeout(resolve)); // lets a click on Abort through
  }
}
