// Draws each canvas from its data-chart attribute, which charts.py and studies.py fill. The kinds:
// - "line" and "bar";
// - "band" is lines, each with its intervals as an area;
// - "scatter" is points that are not joined, and "points" the same for values that have no order;
// - "differences" is "points", with 0 in sight.
"use strict";

const runs = JSON.parse(document.body.dataset.runs);
const colours = document.body.dataset.colours.split(" ");
const compact = new Intl.NumberFormat("en", {notation: "compact", maximumSignificantDigits: 4});

function dataset(trace, isBand) {
  const run = trace.label ? {label: trace.label, colour: colours[trace.run]} : runs[trace.run];
  return {
    label: run.label,
    data: trace.points.map(([x, y]) => ({x, y})),
    borderColor: run.colour,
    backgroundColor: run.colour,
    borderWidth: 1.5,
    pointRadius: isBand ? 0 : trace.intervals.length > 0 ? 3 : trace.points.length < 10 ? 2 : 0,
    intervals: trace.intervals,
    maxBarThickness: 40,
  };
}

// Draws a bar from the low to the high end of each point's interval, if it has one.
const errorBars = {
  id: "errorBars",
  afterDatasetsDraw({canvas, ctx, data, scales}) {
    let count = 0;
    for (const meta of Chart.getChart(canvas).getSortedVisibleDatasetMetas()) {
      const {intervals, borderColor} = data.datasets[meta.index];
      ctx.save();
      ctx.strokeStyle = borderColor;
      ctx.lineWidth = 1.5;
      ctx.beginPath();
      intervals.forEach((ends, at) => {
        if (ends.includes(null)) return;
        const x = meta.data[at].x;
        const [low, high] = ends.map((end) => scales.y.getPixelForValue(end));
        for (const line of [[x, low, x, high], [x - 4, low, x + 4, low], [x - 4, high, x + 4, high]]) {
          ctx.moveTo(line[0], line[1]);
          ctx.lineTo(line[2], line[3]);
        }
        count += Number.isFinite(x + low + high) ? 1 : 0;
      });
      ctx.stroke();
      ctx.restore();
    }
    canvas.dataset.intervals = count;
  },
};

// Fills the area between the low and the high ends, beneath the lines.
const bands = {
  id: "bands",
  beforeDatasetsDraw({canvas, ctx, data, scales}) {
    const metas = Chart.getChart(canvas).getSortedVisibleDatasetMetas();
    for (const meta of metas) {
      const {intervals, borderColor} = data.datasets[meta.index];
      const edge = (end) =>
        intervals.map((ends, at) => [meta.data[at].x, scales.y.getPixelForValue(ends[end])]);
      ctx.save();
      ctx.fillStyle = borderColor;
      ctx.globalAlpha = 0.18;
      ctx.beginPath();
      for (const [x, y] of [...edge(0), ...edge(1).reverse()]) ctx.lineTo(x, y);
      ctx.fill();
      ctx.restore();
    }
    canvas.dataset.bands = metas.length;
  },
};

for (const canvas of document.querySelectorAll("canvas")) {
  const chart = JSON.parse(canvas.dataset.chart);
  const isBand = chart.kind === "band";
  const isLine = chart.kind === "line" || isBand;
  const isNumeric = isLine || chart.kind === "scatter";
  const hasLabels = chart.traces.some((trace) => trace.label);
  const ends = chart.traces.flatMap((trace) => trace.intervals.flat()).filter((end) => end !== null);
  const drawn = new Chart(canvas, {
    type: chart.kind === "bar" ? "bar" : "line",
    plugins: [isBand ? bands : errorBars],
    data: {datasets: chart.traces.map((trace) => dataset(trace, isBand))},
    options: {
      animation: false,
      showLine: isLine,
      locale: "en",
      maintainAspectRatio: false,
      interaction: {mode: "nearest", intersect: false},
      plugins: {
        legend: {display: hasLabels || runs.length > 1, labels: {boxWidth: 10, boxHeight: 10}},
      },
      scales: {
        x: {
          type: isNumeric ? "linear" : "category",
          title: {display: true, text: chart.x_title},
          grid: {display: false},
          offset: !isLine || (ends.length > 0 && !isBand),
          ticks: isNumeric ? {maxTicksLimit: 7} : {},
        },
        y: {
          beginAtZero: ends.length === 0 || chart.kind === "differences",
          suggestedMin: ends.reduce((a, b) => Math.min(a, b), ends[0]),
          suggestedMax: ends.reduce((a, b) => Math.max(a, b), ends[0]),
          ticks: {maxTicksLimit: 6, callback: (y) => compact.format(y)},
        },
      },
    },
  });
  // For tools that check the page with no screen.
  canvas.dataset.points = drawn.getSortedVisibleDatasetMetas()
      .flatMap((meta) => meta.data)
      .filter((mark) => !mark.skip && Number.isFinite(mark.x + mark.y)).length;
}
