// This script turns the reader's choices into a view: the rows of the summary to show, and their
// layout. The data come from data.py. A row is an index into their columns.

const DATA = JSON.parse(document.getElementById("data").textContent);
const factorNamed = (name) => DATA.factors.find((factor) => factor.name === name) ?? null;
const METHOD = factorNamed("label");
const DEFAULT_PANELS = 4;

/** Return the numbers in a packed column. They are decoded when first needed. */
function numbers(column) {
  if (!column.array) {
    const text = atob(column.base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const kind = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array };
    column.array = new (kind[column.type] ?? Float64Array)(bytes.buffer);
  }
  return column.array;
}

const levelOf = (factor, row) => factor.levels[numbers(factor.codes)[row]];

/** Return the codes of a factor that occur in these rows. Codes are in the order of the tables. */
function codesIn(factor, rows) {
  const codes = numbers(factor.codes);
  return [...new Set(rows.map((row) => codes[row]))].sort((a, b) => a - b);
}

function rowsAtLevels(rows, factor, chosen) {
  const codes = numbers(factor.codes);
  return rows.filter((row) => chosen.has(codes[row]));
}

/** Group the rows that share their levels of these factors, in the order of those levels. */
function groups(rows, factors) {
  let parts = [rows];
  for (const factor of factors) {
    const codes = numbers(factor.codes);
    parts = parts.flatMap((part) => {
      if (part.length === 1) return [part];
      const byCode = new Map();
      for (const row of part) {
        if (!byCode.has(codes[row])) byCode.set(codes[row], []);
        byCode.get(codes[row]).push(row);
      }
      return [...byCode].sort((a, b) => a[0] - b[0]).map((entry) => entry[1]);
    });
  }
  return parts;
}

function varies(rows, factor) {
  const codes = numbers(factor.codes);
  return rows.some((row) => codes[row] !== codes[rows[0]]);
}

/**
 * Return the view for the reader's choice of measure, baseline, x, colour and filters. Every other
 * factor that tells rows apart makes panels. If a factor has no filter and would make too many
 * panels, it is held at its first level.
 */
function makeView(choice) {
  const { measure, x, colour } = choice;
  const marks = numbers(measure.marks);
  const baseline = measure.divisible ? choice.baseline : null;
  const hasDivisor = (row) => !baseline || divisorRows(baseline).has(row);
  const available = Array.from(marks.keys()).filter((row) => marks[row] && hasDivisor(row));
  const filters = new Map(choice.filters);
  let rows = available;
  for (const [factor, chosen] of filters) rows = rowsAtLevels(rows, factor, chosen);

  const placed = [x, colour].filter(Boolean);
  const byParts = placed.some((factor) => factor.partOfLabel);
  const panels = [];
  for (const factor of DATA.factors.filter((each) => byParts || !each.partOfLabel)) {
    if (!groups(rows, [...placed, ...panels]).some((part) => varies(part, factor))) continue;
    if (filters.has(factor) || groups(rows, [...panels, factor]).length <= DEFAULT_PANELS) {
      panels.push(factor);
    } else {
      filters.set(factor, new Set(codesIn(factor, rows).slice(0, 1)));
      rows = rowsAtLevels(rows, factor, filters.get(factor));
    }
  }
  const title = baseline ? `${measure.title}, ratio` : measure.title;
  const stub = [...panels, x]; // These factors head the table's rows.
  return { measure, baseline, title, x, colour, filters, available, rows, panels, stub };
}

/** Return what the summary says of a measure in one row. */
function cellOf(measure, row) {
  return {
    value: numbers(measure.values)[row],
    mcse: measure.mcses ? numbers(measure.mcses)[row] : NaN,
    marks: DATA.marks[numbers(measure.marks)[row]],
    failed: numbers(measure.failed ?? DATA.failed)[row],
    replications: numbers(measure.fromKept ? DATA.kept : DATA.replications)[row],
  };
}

/** Return what the view shows for a row, which is the measure itself or a ratio. */
function entryOf(view, row) {
  return view.baseline ? ratioOf(view.measure, view.baseline, row) : cellOf(view.measure, row);
}

/** Lay the view out as a table. Under each column, a line has a row of the summary or nothing. */
function tableOf(view) {
  const columns = groups(view.rows, view.colour ? [view.colour] : []);
  const place = new Map(columns.flatMap((rows, i) => rows.map((row) => [row, i])));
  const lines = groups(view.rows, view.stub).map((rows) => {
    const cells = [];
    for (const row of rows) cells[place.get(row)] = row;
    return { first: rows[0], cells };
  });
  return { columns, lines };
}

/** Round a value and its MCSE to the MCSE's second digit, or a ratio to three decimals. */
function rounded({ value, mcse, isRatio }) {
  if (Number.isNaN(value)) return ["\u2013", ""];
  if (isRatio) {
    const ordinary = value === 0 || (Math.abs(value) >= 0.01 && Math.abs(value) < 1000);
    return [ordinary ? value.toFixed(3) : value.toPrecision(3), ""];
  }
  if (!(mcse > 0 && mcse < Infinity)) return [String(+value.toPrecision(value % 1 ? 6 : 16)), ""];
  const decimals = Math.max(1 - Math.floor(Math.log10(mcse)), 0);
  if (decimals > 10 || Math.max(Math.abs(value), mcse) >= 1e7) {
    return [value.toExponential(2), mcse.toExponential(1)];
  }
  return [value.toFixed(decimals).replace(/^-(?=[0.]*$)/, ""), mcse.toFixed(decimals)];
}
