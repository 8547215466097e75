"""Checks of the numbers, marks and bold type in tables with random keys."""

import csv
import io
import itertools
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from tests.reference import comparisons
from tests.reference.comparisons import RANKED, TARGETS, z_score
from tests.reference.measures import FROM_KEPT, Number, family
from tests.reference.referee import close
from tests.reference.studies import GRID, VALUES, Cell
from tests.reference.summaries import applicable, check_resolved, is_shown

ENTRY = re.compile(
    r"(?P<type>\**)(?P<value>[-+.,\de]+)(?P=type)(?: \((?P<mcse>[^)]*)\))?(?P<marks>.*)"
)


def reduce(how, numbers):
    """Return what `over` makes of several numbers.

    A median's error is shared among the cells by their chances of being in the middle, when each is
    moved by normal noise of half its MCSE.
    """
    if how != "median" or any(np.isnan(number.value) for number in numbers):
        return comparisons.reduce(how, numbers)
    values, errors = np.array([(n.value, np.nan_to_num(n.mcse)) for n in numbers]).T
    moved = np.random.default_rng(5).normal(values, errors / 2, (20_000, len(numbers)))
    ranks = moved.argsort(axis=1).argsort(axis=1)
    middle = (abs(ranks - (len(numbers) - 1) / 2) <= 0.5).mean(axis=0)
    weighted = (n * (chance / middle.sum()) for n, chance in zip(numbers, middle, strict=True))
    return sum(weighted, Number(0.0)).through(np.median(values), 1)


@dataclass
class Table:
    measures: list
    where: dict
    labels: list
    baseline: str | None
    over: dict
    excluded: tuple | None
    subtracts: bool = False  # The baseline is that of `difference_from`, not of `relative_to`.
    better: dict = field(default_factory=dict)
    scale: dict = field(default_factory=dict)

    @property
    def relative_to(self):
        return None if self.subtracts else self.baseline

    def loss(self, name, number):
        """Return the number that the best method makes smallest."""
        better = self.better.get(name)
        if better is None:
            return comparisons.loss(name, number)
        if isinstance(better, str):
            return number * {"lower": 1, "higher": -1}[better]
        return abs(number - better)

    def has_target(self, name):
        return not isinstance(self.better[name], str) if name in self.better else name in TARGETS

    @property
    def rows(self):
        return [factor for factor in self.where if factor not in self.over]

    def flags(self):
        flags = ["--measures", ",".join(self.measures), "--bold", "--no-percent"]
        flags += ["--rows", ",".join([*self.rows, "measure"]), "--columns", "label"]
        for factor, levels in (self.where | {"label": self.labels}).items():
            flags += ["--where", f"{factor}={','.join(map(str, levels))}"]
        for factor, how in self.over.items():
            flags += ["--over", f"{factor}={how}"]
        for key in ("better", "scale"):
            flags += [f"--{key}={name}={setting}" for name, setting in getattr(self, key).items()]
        key = "--difference-from" if self.subtracts else "--relative-to"
        return flags + ([key, self.baseline] if self.baseline else [])

    def cells(self, fixed):
        levels = [[fixed[key]] if key in fixed else self.where[key] for key in Cell._fields]
        return [Cell(*cell) for cell in itertools.product(*levels) if cell[:3] != self.excluded]

    def reduced(self, fixed, number_of, over=None):
        """Apply each `over` in turn to the numbers of the cells behind one entry."""
        over = list(self.over.items()) if over is None else over
        if not over:
            return number_of(Cell(**fixed))
        factor, how = over[-1]
        inner = filter(self.cells, (fixed | {factor: level} for level in self.where[factor]))
        return reduce(how, [self.reduced(levels, number_of, over[:-1]) for levels in inner])


def draw_table(referee, ratio, over):
    random, kind = referee.example.random, referee.example.kind
    names = [name for name in applicable(kind) if is_shown(referee, name)]
    usual = [n for n in names if family(n) in ("mse", "coverage", "adjusted_power", "rejection")]
    names = list(dict.fromkeys([random.choice(usual), random.choice(names)]))
    where = GRID | {"parameter": VALUES[kind][: 1 + (kind == "forecasters")]}
    varying = [factor for factor, levels in where.items() if len(levels) > 1]
    random.shuffle(varying)
    for factor in varying[2:]:
        where[factor] = [random.choice(where[factor])]
    ways = ["mean", "mean", "min", "max"]
    if all(family(n) in ("mse", "rmse", "mae", "variance", "coverage") for n in names):
        ways += ["geometric_mean"] * 2
    reductions = {
        factor: random.choice(ways) for factor in varying[: random.choice([1, 1, 2]) * over]
    }
    labels = sorted(random.choice(["ABCD", "ABCD", "ABC", "ABD", "AB"]))
    return Table(
        names,
        where,
        labels,
        random.choice("AB") if ratio else None,
        reductions,
        referee.example.excluded,
    )


def draw_papers_table(referee):
    """Draw a table with some of `difference_from`, `over: median`, `better` and `scale`."""
    random = referee.example.random
    table = draw_table(referee, ratio=random.random() < 0.7, over=random.random() < 0.7)
    over = {factor: random.choice(["median", "median", "mean"]) for factor in table.over}
    better = {table.measures[-1]: random.choice(["lower", "higher", 0.1])}
    scale = {random.choice(table.measures): random.choice([100, 1000])}
    return replace(table, subtracts=True, over=over, better=better, scale=scale)


def check_table(referee, cli, table):
    def printed(form):
        return cli("report", referee.results.path, *table.flags(), "--format", form).stdout

    rows = list(csv.DictReader(io.StringIO(printed("csv"))))
    lines = [line for line in printed("markdown").splitlines() if line.startswith("|")]
    heading, _, *body = ([text.strip() for text in line[1:-1].split("|")] for line in lines)
    assert rows and len(body) == len(rows), table
    for row, texts in zip(rows, body, strict=True):
        fixed = {key: row[key] if key == "parameter" else float(row[key]) for key in table.rows}
        name, texts = row["measure"], dict(zip(heading, texts, strict=True))
        entries = {label: ENTRY.match(texts.get(label, "")) for label in table.labels}
        entries = {label: entry for label, entry in entries.items() if entry}
        for label in table.labels:
            value, mcse = (float(row.get(key) or "nan") for key in (label, f"{label}_mcse"))
            what = (name, fixed, label, table.baseline, table.subtracts, table.over)
            _check_number(referee, table, name, fixed | {"label": label}, value, mcse, what)
            referee.require(np.isfinite(value) == (label in entries), "formats differ", what)
            if label in entries:
                _check_scale(referee, table.scale.get(name, 1), value, mcse, entries[label], what)
                _check_marks(referee, table, name, fixed | {"label": label}, entries[label], what)
        said = f"× {table.scale[name]}" if name in table.scale else "×"
        referee.require((said in texts["measure"]) == (name in table.scale), "scale", name, texts)
        _check_type(referee, table, name, fixed, entries)


def _check_scale(referee, scale, value, mcse, entry, what):
    """The printed numbers are those of the CSV file times the scale, to their last digit."""
    for number, printed in [(value, entry["value"]), (mcse, entry["mcse"])]:
        if printed:
            unit = 10.0 ** Decimal(printed).as_tuple().exponent
            referee.require(abs(float(printed) - scale * number) <= 0.51 * unit, "scale", what)


def _involved(table, fixed):
    cells = table.cells(fixed)
    return cells + [cell._replace(label=table.baseline) for cell in cells if table.baseline]


def _entry(referee, table, name, fixed, basis="common"):
    def number_of(cell):
        if not table.baseline:
            return referee.number(cell, name, basis)
        mine, theirs = referee.pair(cell, cell._replace(label=table.baseline), name, basis)
        return mine - theirs if table.subtracts else mine / theirs

    return table.reduced(fixed, number_of)


def _divisors(referee, table, name, fixed):
    """Return how many MCSEs each divisor lies from 0."""
    cells = table.cells(fixed) if table.relative_to else []
    pairs = [referee.pair(c, c._replace(label=table.relative_to), name, "common") for c in cells]
    return [abs(z_score(divisor)) for _, divisor in pairs]


def _check_number(referee, table, name, fixed, value, mcse, what):
    cells = _involved(table, fixed)
    lossy = bool(table.baseline) and referee.is_lossy(name, cells)
    factor = referee.factor(name, cells)
    if "median" in table.over.values():
        factor *= 1.1  # Its weights are simulated.
    if not all(z > 8 for z in _divisors(referee, table, name, fixed)):
        if lossy:
            return
        factor = np.inf  # The ratio is far from linear.
    references = [_entry(referee, table, name, fixed, b) for b in ["common", "kept"][: 1 + lossy]]
    referee.hold(what, value, mcse, references, factor, lossy)


def _check_marks(referee, table, name, fixed, entry, what):
    cells = _involved(table, fixed)
    null = referee.example.study.get("under_null", {}).get("constant")
    marks = [
        comparisons.marks(name, referee.fits(c, name, "common"), c.constant == null) for c in cells
    ]
    for mark in marks[0]:
        states = {of_cell[mark] for of_cell in marks}
        if mark == "‡" and (table.over or table.baseline):
            continue  # The binomial test is of one cell's size, and not of a ratio or an average.
        if name in FROM_KEPT and mark in "*§" and True not in states:
            continue  # The mark may also tell of replicates that were not kept.
        if mark == "†" and states == {False} and referee.has_heavy_rule(cells):
            continue
        if True in states or None not in states:
            shown = mark in entry["marks"]
            referee.require(shown == (True in states), f"mark {mark}", what, entry.string)
    shown = table.cells({"label": "A"})
    levels = [len({getattr(cell, factor) for cell in shown}) for factor in table.over]
    fewer = len(table.cells(fixed)) < np.prod(levels)
    referee.require(fewer == ("#" in entry["marks"]), "mark #", what, entry.string)
    nearest = min(_divisors(referee, table, name, fixed), default=np.inf)
    factor = referee.factor(name, cells)
    if fixed["label"] != table.relative_to and not referee.is_lossy(name, cells):
        wrong = nearest > 3 * factor if "¶" in entry["marks"] else nearest < 3 / factor
        referee.require(not wrong, "mark ¶", what, entry.string, nearest)


def _check_type(referee, table, name, fixed, entries):
    """Bold type must beat every rival, and a method that plainly does so must be bold."""
    what = (
        "type",
        name,
        fixed,
        table.baseline,
        table.better,
        table.over,
        [e.string for e in entries.values()],
    )
    styled = [label for label, entry in entries.items() if entry["type"]]
    if name not in {*RANKED, *table.better} or len(entries) < 2:
        referee.require(not styled, "ranked", what)
        return
    # A ratio or difference says nothing of how near a target is, so the measure itself is ranked.
    ranked = replace(table, baseline=None) if table.has_target(name) else table
    loss = table.loss
    shown = {label: _entry(referee, ranked, name, fixed | {"label": label}) for label in entries}
    losses = {label: loss(name, number).value for label, number in shown.items()}

    def lead(label, rival):
        if ranked.baseline and table.over:
            return z_score(loss(name, shown[rival]) - loss(name, shown[label]))
        mine, theirs = (
            table.reduced(
                fixed | {"label": one},
                lambda c, other=other: referee.pair(c, c._replace(label=other), name, "common")[0],
            )
            for one, other in [(label, rival), (rival, label)]
        )
        return z_score(loss(name, theirs) - loss(name, mine))

    cells = [cell for label in entries for cell in _involved(table, fixed | {"label": label})]
    bold = [label for label in styled if entries[label]["type"] == "**"]
    for label in bold:
        rivals = [rival for rival in entries if rival not in bold]
        referee.require(rivals, "all are bold", what)
        for rival in rivals:
            z = lead(label, rival)
            check_resolved(referee, (*what, rival), name, cells, True, z, 0.05 / len(rivals))
    every = [cell._replace(label=label) for cell in cells for label in table.labels]
    if referee.has_gaps(name, every):
        return  # The best on common replicates need not have the best entry.
    best = min(losses, key=losses.get)
    referee.require(styled and all(close(losses[s], losses[best]) for s in styled), "best", what)
    if not bold:
        z = min(lead(best, rival) for rival in entries if rival != best)
        check_resolved(referee, what, name, cells, False, z, 0.05 / (len(entries) - 1))
