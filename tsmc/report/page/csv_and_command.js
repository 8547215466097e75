// This script writes the view as CSV, and as the `tsmc report` command that prints it.

function csvNumber(value, column) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "" : value > 0 ? "inf" : "-inf";
  if (column.type === "f4") value = +value.toPrecision(7);
  if (value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e16)) return String(value);
  return value.toExponential().replace(/e-(\d)$/, "e-0$1");
}

/** Return what `tsmc report --format csv` prints, less what ratios.js cannot give. */
function csvOf(view) {
  const { measure, colour, stub } = view;
  const { columns, lines } = tableOf(view);
  const fields = columns.flatMap((rows, i) => {
    const name = colour ? levelOf(colour, rows[0]).csvHeading : measure.name;
    const entries = rows.map((row) => entryOf(view, row));
    const field = (end, text, empty = "") => ({ name: name + end, i, text, empty });
    return [
      field("", (entry) => csvNumber(entry.value, measure.values)),
      entries.some((entry) => !Number.isNaN(entry.mcse)) &&
        field("_mcse", (entry) => csvNumber(entry.mcse, measure.mcses)),
      entries.some((entry) => entry.failed) &&
        field("_failed", (entry) => String(entry.failed), "0"),
    ].filter(Boolean);
  });
  const records = lines.map(({ first, cells }) => [
    ...stub.map((factor) => levelOf(factor, first).csv),
    ...fields.map(({ i, text, empty }) => (i in cells ? text(entryOf(view, cells[i])) : empty)),
    ...(DATA.partial ? ["true"] : []),
  ]);
  const header = [...stub.map((factor) => factor.csv), ...fields.map((field) => field.name)];
  if (DATA.partial) header.push("partial");
  const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return [header, ...records].map((record) => record.map(quoted).join(",") + "\n").join("");
}

/** Quote a word for the shell. Double quotes are preferred, since Windows knows no others. */
function shellWord(word) {
  if (/^[\w@+=:,./-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

function commandOf(view) {
  const words = ["tsmc", "report", DATA.folder, "--measures", view.measure.name];
  words.push("--rows", view.stub.map((factor) => factor.word).join(","));
  words.push("--columns", view.colour?.word ?? "measure");
  if (view.baseline) words.push("--relative-to", view.baseline.value);
  else if (view.measure.perCent) words.push("--no-percent");
  for (const [factor, chosen] of view.filters) {
    if (codesIn(factor, view.available).every((code) => chosen.has(code))) continue;
    const levels = codesIn(factor, view.rows).map((code) => factor.levels[code].word);
    words.push("--where", `${factor.name}=${levels.join(",")}`);
  }
  return words.map(shellWord).join(" ");
}
