"""Small random studies, the ways of running them, and the replicates that they must rest on."""

import functools
import itertools
import random
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

import tsmc
from tests.reference import formulas
from tests.reference.measures import LEVEL, QUANTILES, SIGNIFICANCE, Fits

GRID = {"constant": [0, 0.25], "phi1": [0, 0.3], "sample_size": [6, 10]}
SCENARIOS = list(itertools.product(GRID["constant"], GRID["phi1"]))
EXCLUDED = (0.25, 0.3, 10)  # Some studies leave out this point of the grid.
VALUES = {"estimators": ["mean", "height"], "tests": ["statistic"], "forecasters": ["h1", "h2"]}
LENGTH = 12  # the largest sample and its two outcomes
MOST = 11_000  # replications, which is past the 10,000 at which batches are stored differently
RULES = ["mean", "twin", "inflated", "shifted", "median", "early", "late", "rounded", "heavy"]
FAILURES = ["rarely", "on_the_hardest", "often", "on_the_hard"]
DECLARATIONS = f"""
import tsmc

of_mean = dict(parameters=["mean", "height"], standard_errors=True, batched=True)
tsmc.estimator(**of_mean)(with_se)
tsmc.estimator(**of_mean, intervals=True)(with_interval)
tsmc.estimator(parameters=[f"x{{t:02}}" for t in range({LENGTH})], batched=True)(observations)
tsmc.forecaster(intervals=True, batched=True)(ahead)
for function in left, right, both:
    tsmc.test(tail=function.__name__, batched=True)(function)
"""


class Cell(NamedTuple):
    constant: float
    phi1: float
    sample_size: int
    parameter: str
    label: str


def run(study, folder, out="out", **options):
    plugin = Path(folder, "drawn.py")
    plugin.write_text(Path(formulas.__file__).read_text("utf-8") + DECLARATIONS, "utf-8")
    study = study | {"plugins": [str(plugin)]}
    return tsmc.run(study, Path(folder, out), workers=1, progress=lambda *_: None, **options)


def design(seed, common):
    model = {"name": "ar", "constant": GRID["constant"], "phi1": GRID["phi1"]}
    return {"name": "drawn", "seed": seed, "common_random_numbers": common, "model": model}


@functools.lru_cache(2)
def simulated_series(seed, common):
    """Return each scenario's series, from a run of its own that keeps every observation."""
    study = {"sample_size": LENGTH, "replications": MOST, "estimators": ["observations"]}
    with tempfile.TemporaryDirectory() as folder:
        rows = run(design(seed, common) | study, folder).replicates()
    return {
        scenario: group.pivot(index="replicate", columns="parameter", values="estimate").to_numpy()
        for scenario, group in rows.groupby(["constant", "phi1"])
    }


@dataclass
class Example:
    """A drawn study. `keep` is all, none or some, and `way` says how the study is run."""

    seed: int
    kind: str
    keep: str
    way: str
    common: bool
    failures: bool

    def __post_init__(self):
        self.random = random.Random(repr(self))
        self.methods = {label: self._method(label) for label in "ABCD"}
        counts = [400, 750, 1000, 1130, 2000] + ([] if self.keep == "all" else [10_300])
        count = self.random.choice(counts[:3] if self.decides else counts)
        self.most = count * self.random.choice([4, 6, 8])
        some = self.random.choice([130, 250, 300])
        self.study = design(self.seed, self.common) | {
            "sample_size": GRID["sample_size"],
            "replications": count,
            "keep_replicates": {"all": True, "none": False, "some": some}[self.keep],
            "level": LEVEL,
            self.kind: [method | {"label": label} for label, method in self.methods.items()],
        }
        if self.kind == "tests":
            self.study["significance"] = list(SIGNIFICANCE)
        if self.kind == "tests" and self.keep != "none":
            self.study["under_null"] = {"constant": 0}
        if self.keep != "none":
            self.study["quantiles"] = list(QUANTILES)
        if self.kind == "forecasters":
            self.study["horizons"] = [1, 2]
        self.excluded = EXCLUDED if self.way in ("once", "shards") else None
        if self.excluded:
            self.study["exclude"] = [dict(zip(GRID, EXCLUDED, strict=True))]
        if self.way == "stop":
            self.study["stop"] = self._stop_rule()

    @property
    def decides(self):
        return self.way in ("decide", "added")

    def _method(self, label):
        """Draw a method. A and B are tied or nearly so, and with failures B always has some."""
        choice = self.random.choice
        if label == "A":
            self._rules = list(choice([("early", "late"), ("mean", "inflated"), ("mean", "twin")]))
            if self.decides:
                self._rules = ["early", "late"]
            self._rules += self.random.sample([r for r in RULES if r not in self._rules], 2)
            self._tail = choice(["left", "right", "both"])
        fails = self.failures and (label == "B" or self.random.random() < 0.3)
        method = {"rule": self._rules.pop(0), "fails": choice(FAILURES) if fails else "never"}
        if self.kind == "estimators":
            gaps = self.failures and self.random.random() < 0.4
            return method | {"name": choice(["with_se", "with_interval"]), "gaps": gaps}
        if self.kind == "tests":
            others = [tail for tail in ("left", "right", "both") if tail != self._tail]
            tail = {"C": others[0], "D": others[1]}.get(label, self._tail)
            p = "steps" if label == "C" else choice(["exact", "exact", "steps", "clipped"])
            return method | {"name": tail, "p": p}
        return method | {"name": "ahead"}

    def _stop_rule(self):
        rule = {"min_replications": 300, "max_replications": 4000, "where": {"label": ["A", "B"]}}
        if self.kind == "tests":
            return rule | {"measure": "rejection_0.05", "mcse": self.random.uniform(0.008, 0.015)}
        rule["where"]["parameter"] = VALUES[self.kind][0]
        if self.random.random() < 0.5:
            return rule | {"measure": "mse", "relative_mcse": self.random.uniform(0.022, 0.05)}
        return rule | {"measure": "bias", "mcse": self.random.uniform(0.012, 0.03)}

    def run(self, folder):
        """Run the study in its way, and return the results."""
        study, count = self.study, self.study["replications"]
        if self.way == "shards":
            shards = [run(study, folder, f"part{i}", shard=(i, 2)).path for i in (2, 1)]
            return tsmc.merge(shards, Path(folder, "out"))
        if self.way == "grown":
            smaller = {"replications": count // 3, "sample_size": 6, "claims": []}
            run(study | smaller | {self.kind: study[self.kind][1:]}, folder)
        if self.way == "added":
            earlier = {self.kind: study[self.kind][:3], "claims": study["claims"][:1]}
            run(study | earlier, folder, decide=True, max_replications=self.most)
        if self.way == "decide":
            return run(study, folder, decide=True, max_replications=self.most)
        return run(study, folder)

    def cells(self):
        levels = [*GRID.values(), VALUES[self.kind], self.methods]
        return [Cell(*cell) for cell in itertools.product(*levels) if cell[:3] != self.excluded]

    def fits(self, cell, count):
        """Return the first replicates of a cell, by applying its method's formula to the series."""
        fits = self._apply(cell, max(count, 1))
        return fits.only(fits.ok[:count])

    def _apply(self, cell, count):
        series = simulated_series(self.seed, self.common)[cell[:2]][:count]
        x, later = np.split(np.ascontiguousarray(series), [int(cell.sample_size)], axis=1)
        options = dict(self.methods[cell.label])
        name, column = options.pop("name"), VALUES[self.kind].index(cell.parameter)
        formula, nothing = getattr(formulas, name), np.full(count, np.nan)
        stream = 0 if self.common else SCENARIOS.index(cell[:2])
        fits = Fits(stream, nothing, np.nan, nothing, nothing, nothing, nothing)
        if self.kind == "tests":
            statistic, p = formula(x, **options)
            return replace(fits, x=statistic, p=p, tail=name)
        if self.kind == "forecasters":
            error, lower, upper = (
                a[:, column] - later[:, column] for a in formula(x, 2, **options)
            )
            return replace(fits, x=error, truth=0.0, lower=lower, upper=upper)
        estimate, se, *ends = (a[:, column] for a in formula(x, **options))
        reach = NormalDist().inv_cdf((1 + LEVEL) / 2) * se
        lower, upper = ends or (estimate - reach, estimate + reach)
        truth = cell.constant / (1 - cell.phi1) if cell.parameter == "mean" else np.nan
        return replace(fits, x=estimate, truth=truth, se=se, lower=lower, upper=upper)
