"use strict";

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"];

function dataset(chart, series, index) {
  const colour = COLOURS[index % COLOURS.length];
  const named = chart.categories.length > 0;
  return {
    label: series.name,
    data: series.points.map((point) => ({ x: named ? chart.categories[point.x] : point.x, y: point.y })),
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: chart.style === "BARS" ? 0 : 1.5,
    borderDash: index < COLOURS.length ? [] : [6, 3],
    pointRadius: named ? 3 : 1,
    maxBarThickness: 80,
  };
}

function axis(label, settings) {
  return { title: { display: label !== "", text: label }, ...settings };
}

function draw(chart, parent) {
  const figure = parent.appendChild(document.createElement("figure"));
  figure.appendChild(document.createElement("figcaption")).textContent = chart.title;
  const canvas = figure.appendChild(document.createElement("div")).appendChild(document.createElement("canvas"));
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", chart.title);
  const numeric = chart.style === "LOG_X_LINES" ? "logarithmic" : "linear";
  new Chart(canvas, {
    type: chart.style === "BARS" ? "bar" : "line",
    data: { labels: chart.categories, datasets: chart.series.map((series, i) => dataset(chart, series, i)) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      plugins: { legend: { position: "bottom", labels: { boxWidth: 12 } } },
      scales: {
        x: axis(chart.xLabel, { type: chart.categories.length > 0 ? "category" : numeric, grid: { display: false } }),
        y: axis(chart.yLabel, { beginAtZero: true }),
      },
    },
  });
  figure.dataset.drawn = "true";
}

const charts = document.getElementById("charts");
JSON.parse(charts.dataset.charts).forEach((chart) => draw(chart, charts));
