// This script divides each method's measure by that of one method, the baseline.
//
// `tsmc report --relative-to` divides on the replicates where both methods succeeded. The page
// holds only the summary. So it gives a ratio only where both cells come from the same replicates,
// since the plain quotient is then the same number. It gives no MCSE: a paired one needs the
// replicates.

/** Map each row to the baseline's row for the same scenario, sample size and value, if any. */
function divisorRows(baseline) {
  if (!baseline.divisors) {
    const others = DATA.factors.filter((factor) => factor !== METHOD && !factor.partOfLabel);
    baseline.divisors = new Map();
    for (const rows of groups([...numbers(METHOD.codes).keys()], others)) {
      const divisor = rows.find((row) => levelOf(METHOD, row) === baseline);
      if (divisor !== undefined) for (const row of rows) baseline.divisors.set(row, divisor);
    }
  }
  return baseline.divisors;
}

function sameReplicates(measure, row, other) {
  const sets = numbers(DATA.ratios.replicateSets);
  const kept = numbers(DATA.kept);
  if (measure.fromKept && kept[row] !== kept[other]) return false;
  return sets[row] > 0 && sets[row] === sets[other];
}

/** Return a row's entry as a ratio. If the page cannot give that, the entry is `unpaired`. */
function ratioOf(measure, baseline, row) {
  const { wrongSizeMark, nearZeroMark } = DATA.ratios;
  const divisorRow = divisorRows(baseline).get(row);
  const [cell, divisor] = [cellOf(measure, row), cellOf(measure, divisorRow)];
  const isBaseline = row === divisorRow;
  if (!isBaseline && !sameReplicates(measure, row, divisorRow)) {
    return { ...cell, value: NaN, mcse: NaN, marks: "", unpaired: true };
  }
  const nearZero =
    !isBaseline && (divisor.value === 0 || Math.abs(divisor.value) <= 3 * divisor.mcse);
  const carried = cell.marks + (divisor.marks ?? "") + (nearZero ? nearZeroMark : "");
  const marks = DATA.markOrder.filter((mark) => mark !== wrongSizeMark && carried.includes(mark));
  const value = divisor.value ? cell.value / divisor.value : NaN;
  return { ...cell, value, mcse: NaN, marks: marks.join(""), isRatio: true, nearZero };
}

/** Return the sentences that tell the reader what a view of ratios leaves out. */
function ratioNotes(view) {
  const entries = view.rows.map((row) => entryOf(view, row));
  const counted = (flag) => {
    const count = entries.filter((entry) => entry[flag]).length;
    return count && `${count.toLocaleString("en")} ${count === 1 ? "ratio is" : "ratios are"}`;
  };
  const [unpaired, nearZero] = [counted("unpaired"), counted("nearZero")];
  return [
    unpaired &&
      `${unpaired} left out, because some fits failed or the two methods were run on different ` +
        "replicates. A fair ratio uses only the replicates on which both methods succeeded.",
    nearZero &&
      `${nearZero} not drawn, because the divisor is within three standard errors of 0. ` +
        `Such a ratio says little, and the table marks it with ${DATA.ratios.nearZeroMark}.`,
    "This page cannot give the Monte Carlo standard error of a ratio, so a small difference " +
      "from 1 may be chance. The command below gives all the ratios with their standard errors.",
  ].filter(Boolean);
}
