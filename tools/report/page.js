// Draws each canvas from its data-chart attribute, which charts.py fills.
"use strict";

const runs = JSON.parse(document.body.dataset.runs);
const compact = new Intl.NumberFormat("en", {notation: "compact", maximumSignificantDigits: 4});

function dataset(trace) {
  const run = runs[trace.run];
  return {
    label: run.label,
    data: trace.points.map(([x, y]) => ({x, y})),
    borderColor: run.colour,
    backgroundColor: run.colour,
    borderWidth: 1.5,
    pointRadius: trace.points.length < 10 ? 2 : 0,
    maxBarThickness: 40,
  };
}

for (const canvas of document.querySelectorAll("canvas")) {
  const chart = JSON.parse(canvas.dataset.chart);
  const isLine = chart.kind === "line";
  const drawn = new Chart(canvas, {
    type: chart.kind,
    data: {datasets: chart.traces.map(dataset)},
    options: {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      interaction: {mode: "nearest", intersect: false},
      plugins: {legend: {display: runs.length > 1, labels: {boxWidth: 10, boxHeight: 10}}},
      scales: {
        x: {
          type: isLine ? "linear" : "category",
          title: {display: true, text: chart.x_title},
          grid: {display: false},
          ticks: isLine ? {maxTicksLimit: 7} : {},
        },
        y: {beginAtZero: true, ticks: {maxTicksLimit: 6, callback: (y) => compact.format(y)}},
      },
    },
  });
  // For tools that check the page with no screen.
  canvas.dataset.points = drawn.getSortedVisibleDatasetMetas()
      .flatMap((meta) => meta.data)
      .filter((mark) => !mark.skip && Number.isFinite(mark.x + mark.y)).length;
}
