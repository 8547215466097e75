// This script draws one panel with Chart.js. On a canvas, no label is ever read as markup.

const SHAPES = ["circle", "rect", "triangle", "rectRot", "crossRot", "star", "cross"];
const DASHES = [[], [6, 3], [2, 2], [8, 3, 2, 3]];
const MOST_MARKERS = 1500; // A panel with more points than this has lines only.

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = "#333";

/** Return the colour, marker and dashes of the i-th of `count` lines. */
function lineStyle(i, count) {
  const colour =
    count <= DATA.colours.length
      ? DATA.colours[i]
      : DATA.ramp[Math.round(((DATA.ramp.length - 1) * i) / (count - 1))];
  return { colour, shape: SHAPES[i % SHAPES.length], dash: DASHES[i % DASHES.length] };
}

/** Place the levels of x at their own numbers if they share a scale, or else at 0, 1, ... */
function axisOf(view) {
  const levels = codesIn(view.x, view.rows).map((code) => view.x.levels[code]);
  const numeric = levels.every((each) => each.number !== null && each.stem === levels[0].stem);
  const places = new Map(levels.map((level, i) => [level, numeric ? level.number : i]));
  return { levels, numeric, places };
}

/** This Chart.js plugin draws 95% Monte Carlo intervals, and a line at each ideal value. */
const guides = {
  id: "guides",
  beforeDatasetsDraw({ ctx, data, scales, chartArea }, _, { bars, ideals }) {
    const stroke = (colour, x0, y0, x1, y1) => {
      ctx.strokeStyle = colour;
      ctx.beginPath();
      ctx.moveTo(x0, y0);
      ctx.lineTo(x1, y1);
      ctx.stroke();
    };
    const height = (value) => {
      const pixel = scales.y.getPixelForValue(Math.max(value, scales.y.min));
      return Math.max(pixel, chartArea.top);
    };
    ctx.save();
    ctx.lineWidth = 1;
    for (const ideal of ideals.filter((y) => y !== null && y >= scales.y.min && y <= scales.y.max)) {
      stroke("#000", chartArea.left, height(ideal), chartArea.right, height(ideal));
    }
    for (const { data: points, borderColor } of bars ? data.datasets : []) {
      for (const { x, y, half } of points.filter((point) => point.half)) {
        const at = scales.x.getPixelForValue(x);
        stroke(borderColor, at, height(y - half), at, height(y + half));
      }
    }
    ctx.restore();
  },
};

/** Tell whether an entry is drawn. A ratio to nearly 0 is not, since it would flatten the rest. */
const isDrawn = (entry) => Number.isFinite(entry.value) && !entry.nearZero;

function hoverText(view, row) {
  const entry = entryOf(view, row);
  if (entry.unpaired) return ["This ratio needs the replicates. The command above gives it."];
  const [value, mcse] = rounded(entry);
  const failed = entry.failed ? `; failed fits: ${entry.failed.toLocaleString("en")}` : "";
  const kept = view.measure.fromKept ? "kept " : "";
  return [
    `${view.title}: ${value}${entry.marks}` + (mcse ? ` (MCSE ${mcse})` : ""),
    `${entry.replications.toLocaleString("en")} ${kept}replications${failed}`,
  ];
}

function xScale(view, axis) {
  const title = { display: true, text: (axis.numeric && axis.levels[0].stem) || view.x.title };
  const named = !axis.numeric || axis.levels.length <= 8;
  const scale = { type: "linear", title, grid: { color: "#eee" } };
  if (named) {
    const texts = new Map(axis.levels.map((level) => [axis.places.get(level), level.text]));
    const short = (text) => (text.length > 28 ? `${text.slice(0, 27)}\u2026` : text);
    scale.afterBuildTicks = (built) => (built.ticks = [...texts.keys()].map((value) => ({ value })));
    scale.ticks = { callback: (value) => short(texts.get(value)) };
  }
  const [first, last] = [axis.levels[0], axis.levels.at(-1)].map((level) => axis.places.get(level));
  const margin = axis.numeric && last > first ? 0.02 * (last - first) : 0.5;
  return { ...scale, min: first - margin, max: last + margin, ticks: { ...scale.ticks, includeBounds: false } };
}

/** Draw these rows. `styles` maps each level of the colour, or null, to the style of its line. */
function drawPanel(canvas, view, rows, axis, styles, log) {
  const { x, colour } = view;
  const level = DATA.factors.find((factor) => factor.name === DATA.levelFactor);
  const ideals = view.baseline ? [1] : (level ? codesIn(level, rows) : [0]).map((code) => view.measure.ideals[code]);
  const drawn = rows.filter((row) => isDrawn(entryOf(view, row)));
  const sparse = drawn.length <= MOST_MARKERS;
  let [low, high] = [Infinity, -Infinity];
  const lines = groups(rows, colour ? [colour] : []);
  const datasets = lines.map((line, place) => {
    const look = styles.get(colour && levelOf(colour, line[0]));
    const dodge = axis.numeric ? 0 : 0.6 * ((place + 0.5) / lines.length - 0.5);
    const points = line.map((row) => {
      const entry = entryOf(view, row);
      const at = axis.places.get(levelOf(x, row)) + dodge;
      if (!isDrawn(entry)) return { x: at, y: NaN, half: 0, row }; // The line has a gap here.
      const { value, mcse } = entry;
      const half = sparse && Number.isFinite(mcse) ? DATA.band * mcse : 0;
      [low, high] = [Math.min(low, value - half), Math.max(high, value + half)];
      return { x: at, y: value, half, row };
    });
    return {
      data: points.sort((a, b) => a.x - b.x),
      showLine: axis.numeric,
      borderColor: look.colour,
      backgroundColor: look.colour,
      borderDash: look.dash,
      borderWidth: 1.5,
      pointStyle: look.shape,
      pointRadius: sparse || !axis.numeric || points.length === 1 ? 3 : 0,
    };
  });
  const y = { title: { display: true, text: view.title }, grid: { color: "#eee" } };
  if (view.baseline) [low, high] = [Math.min(low, 1), Math.max(high, 1)];
  const scale = log ? { type: "logarithmic" } : low <= high ? { suggestedMin: low, suggestedMax: high } : {};
  const callbacks = {
    title: ([{ raw }]) => [colour, x].filter(Boolean).map((each) => levelOf(each, raw.row).heading),
    label: ({ raw }) => hoverText(view, raw.row),
  };
  return new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    plugins: [guides],
    options: {
      animation: false,
      parsing: false,
      maintainAspectRatio: false,
      locale: "en",
      interaction: { mode: "nearest", intersect: false },
      scales: { x: xScale(view, axis), y: { ...y, ...scale } },
      plugins: {
        legend: { display: false },
        guides: { bars: sparse, ideals },
        // Points that coincide are equally near, and the title names only the first.
        tooltip: { callbacks, filter: (_, i) => i === 0 },
      },
    },
  });
}
