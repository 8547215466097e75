// This script sets up the controls, and redraws the charts and the table when one is changed.
// All text is added as text nodes, so that no label is ever read as markup.

const MOST_PANELS = 12;
const MOST_COLUMNS = 30;
const LINES_AT_ONCE = 100;

const byId = (id) => document.getElementById(id);
const choice = {
  measure: DATA.measures.find((measure) => measure.name === DATA.opening.measure),
  baseline: null, // Ratios are taken to this level of METHOD.
  x: factorNamed(DATA.opening.x),
  colour: DATA.opening.x === "label" ? null : METHOD,
  filters: new Map(
    Object.entries(DATA.opening.filters).map(([name, codes]) => [factorNamed(name), new Set(codes)]),
  ),
};
const openingMethods = choice.filters.get(METHOD);
const showsOpeningMethods = () => openingMethods && choice.filters.get(METHOD) === openingMethods;
let view;
let charts = [];

function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

const button = (text, onclick) => element("button", { type: "button", onclick }, [text]);

function refresh() {
  view = makeView(choice);
  byId("x").value = choice.x.name;
  byId("colour").value = choice.colour?.name ?? "";
  for (const show of filterBoxes) show();
  byId("opening").hidden = !showsOpeningMethods();
  showBaseline();
  const empty = !view.rows.length;
  byId("nothing").hidden = !empty;
  byId("shown").hidden = empty;
  if (empty) return;
  showCharts();
  showTable(LINES_AT_ONCE);
  byId("command").textContent = commandOf(view);
  byId("copied").textContent = "";
}

function showBaseline() {
  const refusal =
    DATA.ratios.refusal ?? (view.measure.divisible ? "" : "This measure is never shown as a ratio.");
  byId("baseline").disabled = Boolean(refusal);
  byId("baseline").value = view.baseline ? METHOD.levels.indexOf(view.baseline) : "";
  byId("no-ratios").textContent = METHOD.levels.length > 1 ? refusal : "";
}

/** Say what is drawn, and name the factors that are held at one level. */
function chartTitle() {
  const { measure, baseline, rows } = view;
  const placed = [...view.stub, view.colour];
  const held = DATA.factors
    .filter((factor) => factor.levels.length > 1 && !factor.partOfLabel)
    .filter((factor) => !placed.includes(factor) && !varies(rows, factor));
  const what = baseline ? `${measure.title} divided by that of ${baseline.text}` : measure.title;
  const where = held.map((factor) => levelOf(factor, rows[0]).heading).join(", ");
  return where ? `${what}, for ${where}` : what;
}

function showCharts() {
  for (const chart of charts) chart.destroy();
  const { colour, rows } = view;
  byId("chart-title").textContent = chartTitle();
  const levels = colour ? codesIn(colour, rows).map((code) => colour.levels[code]) : [null];
  const styles = new Map(levels.map((level, i) => [level, lineStyle(i, levels.length)]));
  const keys = levels.filter(Boolean).map((level) => {
    const [sample, look] = [element("i"), styles.get(level)];
    sample.style.borderTop = `3px ${look.dash.length ? "dashed" : "solid"} ${look.colour}`;
    return element("span", {}, [sample, level.heading]);
  });
  byId("legend").replaceChildren(element("div", {}, keys));

  const drawn = rows.map((row) => entryOf(view, row)).filter(isDrawn);
  byId("log").disabled = drawn.some((entry) => entry.value <= 0);
  const log = byId("log").checked && !byId("log").disabled;
  const [axis, panels] = [axisOf(view), groups(rows, view.panels)];
  const canvases = [];
  const figures = panels.slice(0, MOST_PANELS).map((part) => {
    const title = view.panels.map((factor) => levelOf(factor, part[0]).heading).join(", ");
    const canvas = element("canvas", { role: "img", ariaLabel: `${view.title} ${title}` });
    canvases.push(canvas);
    return element("figure", {}, [element("figcaption", {}, [title]), element("div", {}, [canvas])]);
  });
  byId("panels").replaceChildren(...figures);
  charts = canvases.map((canvas, i) => drawPanel(canvas, view, panels[i], axis, styles, log));

  const notes = [];
  if (panels.length > MOST_PANELS) {
    notes.push(`Only the first ${MOST_PANELS} of ${panels.length} panels are drawn.`);
    notes.push("Use the lists above to choose others.");
  }
  if (drawn.some((entry) => entry.mcse > 0)) {
    notes.push("A vertical bar is a 95% interval for the error that comes from simulation.");
    notes.push("Point at a value, or touch it, to see its Monte Carlo standard error (MCSE).");
  }
  byId("panels-note").textContent = notes.join(" ");
  byId("ratio-note").hidden = !view.baseline;
  const cautions = view.baseline ? ratioNotes(view) : [];
  byId("ratio-note").replaceChildren(...cautions.map((text) => element("p", {}, [text])));
}

function showTable(most) {
  const { colour, stub } = view;
  const { columns, lines } = tableOf(view);
  const shown = columns.slice(0, MOST_COLUMNS);
  const headings = shown.map((rows) => (colour ? levelOf(colour, rows[0]).heading : view.title));
  const head = [
    ...stub.map((factor) => element("th", {}, [factor.title])),
    ...headings.map((text) => element("th", { className: "over" }, [text])),
  ];
  const usedMarks = new Set();
  let hasMcse = false;
  const body = lines.slice(0, most).map(({ first, cells }) => {
    const names = stub.map((factor) => element("th", { scope: "row" }, [levelOf(factor, first).text]));
    const entries = shown.map((_, i) => {
      if (!(i in cells)) return element("td");
      const entry = entryOf(view, cells[i]);
      const title = hoverText(view, cells[i]).join("\n");
      if (entry.unpaired) return element("td", { title, className: "mcse" }, ["left out"]);
      const [value, mcse] = rounded(entry);
      for (const mark of entry.marks) usedMarks.add(mark);
      if (mcse) hasMcse = true;
      const brackets = element("span", { className: "mcse" }, [mcse && ` (${mcse})`]);
      return element("td", { title }, [value, brackets, entry.marks]);
    });
    return element("tr", {}, [...names, ...entries]);
  });
  byId("table").replaceChildren(
    element("thead", {}, [element("tr", {}, head)]),
    element("tbody", {}, body),
  );
  const notes = ["The table holds the numbers behind the chart."];
  if (hasMcse) notes.push("Monte Carlo standard errors are in brackets.");
  for (const mark of usedMarks) notes.push(`${mark} ${DATA.meanings[mark]}`);
  if (columns.length > shown.length) {
    notes.push(`Only the first ${shown.length} of ${columns.length} columns are shown.`);
    notes.push("The CSV has them all.");
  }
  if (lines.length > most) {
    notes.push(`Only the first ${most} of ${lines.length.toLocaleString("en")} rows are shown.`);
  }
  byId("table-note").replaceChildren(
    `${notes.join(" ")} `,
    lines.length > most ? button("Show more", () => showTable(most + 5 * LINES_AT_ONCE)) : "",
  );
}

/** Add a factor's filter to the page, and return a function that brings it up to date. */
function filterBox(factor) {
  const [state, list] = [element("b"), element("div", { className: "levels" })];
  const choose = (codes) => {
    choice.filters.set(factor, new Set(codes));
    refresh();
  };
  const every = [...factor.levels.keys()];
  const boxes = [];
  const show = () => {
    const chosen = view.filters.get(factor) ?? new Set(every);
    const texts = [...chosen].sort((a, b) => a - b).map((code) => factor.levels[code].text);
    const some = texts.length > 3 ? `${texts.length} of ${every.length}` : texts.join(", ");
    state.textContent = chosen.size === every.length ? "all" : some || "none";
    boxes.forEach((box, code) => (box.checked = chosen.has(code)));
  };
  const ontoggle = () => {
    if (boxes.length) return; // The boxes are made once, when the filter is first opened.
    for (const level of factor.levels) {
      const onchange = () => choose(every.filter((code) => boxes[code].checked));
      boxes.push(element("input", { type: "checkbox", onchange }));
      list.append(element("label", {}, [boxes.at(-1), level.text]));
    }
    show();
  };
  list.append(button("All", () => choose(every)), button("None", () => choose([])));
  const summary = element("summary", {}, [`${factor.title}: `, state]);
  const box = element("details", { ontoggle }, [summary, list]);
  box.dataset.factor = factor.name;
  byId("filters").append(box);
  return show;
}

/** Put a factor in a role, "x" or "colour". If it had the other role, the two factors swap. */
function place(role, factor) {
  const other = role === "x" ? "colour" : "x";
  if (factor === choice[other]) {
    choice[other] = choice[role] ?? DATA.factors.find((each) => each !== factor);
  }
  choice[role] = factor;
  if (choice.filters.get(factor)?.size === 1) choice.filters.delete(factor);
  // A chart by option needs all the methods, and not only the few that the page opened on.
  if (factor?.partOfLabel && showsOpeningMethods()) choice.filters.delete(METHOD);
  // The label changes with each option, so a colour for each label would leave single points.
  if (role === "x" && factor.partOfLabel && choice.colour?.name === "label") choice.colour = null;
  refresh();
}

async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const area = element("textarea", { value: text, readOnly: true });
    byId("copied").replaceChildren("The browser would not copy it. You can copy it from here.", area);
    area.select();
    if (!document.execCommand("copy")) return;
  }
  byId("copied").textContent = `The ${what} has been copied.`;
}

const filterBoxes = DATA.factors.filter((factor) => factor.levels.length > 1).map(filterBox);
for (const measure of DATA.measures) byId("measure").add(new Option(measure.title, measure.name));
if (DATA.factors.length > 1) byId("colour").add(new Option("nothing", ""));
else byId("colour").disabled = true;
for (const id of ["x", "colour"]) {
  for (const factor of DATA.factors) byId(id).add(new Option(factor.title, factor.name));
  byId(id).onchange = ({ target }) => place(id, factorNamed(target.value));
}
byId("measure").value = choice.measure.name;
byId("measure").onchange = ({ target }) => {
  choice.measure = DATA.measures[target.selectedIndex];
  refresh();
};
byId("baseline").add(new Option("nothing", ""));
METHOD.levels.forEach((level, code) => byId("baseline").add(new Option(level.text, code)));
byId("baseline").parentElement.hidden = METHOD.levels.length < 2;
byId("baseline").onchange = ({ target }) => {
  choice.baseline = METHOD.levels[target.value] ?? null;
  refresh();
};
byId("show-all").onclick = () => {
  choice.filters.delete(METHOD);
  refresh();
};
byId("log").onchange = refresh;
byId("copy-csv").onclick = () => copy(csvOf(view), "table");
byId("copy-command").onclick = () => copy(commandOf(view), "command");
byId("explorer").hidden = false;
refresh();
