"""Five published tables of different shapes can be made from YAML alone.

Each has the rows, columns and headings of its original. The models and methods are stand-ins.
"""

import re
from itertools import product
from pathlib import Path

import pytest

import tsmc
from tests.helpers import plugin_file
from tests.report.compiling import compiled, needs_latex
from tsmc.api.table import table

STAND_INS = """
@tsmc.model(burn_in=0)
def noise(e, periods=1, gamma=0.0, rho=0.0, pi2=0.0, design=1, sigma2=1.0):
    return (1 + gamma + rho + pi2) * e

@tsmc.estimator(parameters=["theta"], standard_errors=True)
def shrunk(x, weight=1.0, alpha=0.05):
    return [weight * x.mean()], [(1 - alpha) * x.std() / len(x) ** 0.5]

@tsmc.estimator(parameters=["dispersion"])
def fragile(x):
    if x[0] > 1:
        raise ValueError("no solution")
    return x.var()
"""
COMMON = "replications: 20\nseed: 1\nplugins: mine.py\n"

#: Lee and Park, on the nonnegative AR(3) process, Table 1: measures nested in methods.
NESTED = """
sample_size: [30, 50, 70, 100]
model: {name: ar, phi1: 0.3, phi2: 0.2, phi3: 0.1}
estimators: [ar_burg(order=3), ar_yule_walker(order=3), ar_ols(order=3)]
labels:
  ar_burg: Natural
  ar_yule_walker: Proposed
  ar_ols: LS
  parameter: ''
  phi1: {text: b1, latex: $b_1$}
  phi2: {text: b2, latex: $b_2$}
  phi3: {text: b3, latex: $b_3$}
tables:
  measures: [bias, mse]
  where: {parameter: [phi1, phi2, phi3]}
  rows: [sample_size, parameter]
  columns: [label, measure]
  digits: 4
  mcse: false
"""
#: Chang and DiTraglia, "A generalized focused information criterion for GMM": the RMSEs of the
#: dynamic panel, times 1000, in twenty columns.
WIDE = r"""
sample_size: [250, 500]
model: {name: noise, periods: [4, 5], gamma: [0, 0.05, 0.1, 0.15], rho: [0, 0.05, 0.1, 0.15]}
estimators:
  - {name: shrunk, weight: 1, label: GFIC}
  - {name: shrunk, weight: 1.2, label: LP}
  - {name: shrunk, weight: 0.9, label: LS}
  - {name: shrunk, weight: 0.8, label: P}
  - {name: shrunk, weight: 0.7, label: S}
truth: {theta: 0}
labels:
  periods: {text: T, latex: $T$}
  sample_size: {text: N, latex: $N$}
  gamma: {text: γ, latex: $\gamma$}
  rho: {text: ρxv, latex: '$\rho_{xv}$'}
tables:
  measures: rmse
  rows: [periods, sample_size, gamma]
  columns: [label, rho]
  scale: 1000
  digits: 0
  mcse: false
"""
#: DiTraglia, "Using invalid instruments on purpose": the naive interval in the example of OLS and
#: IV, with a grid for each of two measures and three levels.
GRIDS = r"""
sample_size: 100
model: {name: noise, pi2: [0.1, 0.2, 0.3, 0.4], rho: {from: 0, to: 0.5, step: 0.1}}
estimators: {name: shrunk, alpha: [0.05, 0.1, 0.2]}
truth: {theta: 0}
labels:
  pi2: {text: π², latex: $\pi^2$}
tables:
  caption: {text: 'Naive CI, N = 100', latex: 'Na\"{\i}ve CI, $N = 100$'}
  rows: pi2
  columns: rho
  digits: 0
  mcse: false
  blocks:
    - {title: Coverage Probability, measures: coverage, percent: true}
    - {title: Average Relative Width, measures: interval_length, scale: 100}
  panels:
    - {title: {text: α = 0.05, latex: $\alpha = 0.05$}, where: {alpha: 0.05}}
    - {title: {text: α = 0.1, latex: $\alpha = 0.1$}, where: {alpha: 0.1}}
    - {title: {text: α = 0.2, latex: $\alpha = 0.2$}, where: {alpha: 0.2}}
"""
#: Bartalotti, Calhoun and He, "Bootstrap confidence intervals for sharp regression discontinuity
#: designs": the first table of simulations, in two panels.
PANELS = """
sample_size: 50
model: {name: noise, design: [1, 2, 3], gamma: [0, 2]}
estimators:
  - {name: shrunk, weight: 1, label: Wild bootstrap}
  - {name: shrunk, weight: 1.1, label: CCT}
  - {name: shrunk, weight: 0.7, label: Naive}
truth: {theta: 0}
labels: {design: DGP, label: Method, coverage: CI Coverage (%), interval_length: CI Length}
tables:
  measures: [bias, empirical_se, rmse, coverage, interval_length]
  rows: [design, label]
  digits: 3
  mcse: false
  panels:
    - {title: Homoskedastic data with γ = 0 (Panel A), where: {gamma: 0}}
    - {title: Heteroskedastic data with γ = 2 (Panel B), where: {gamma: 2}}
"""
#: Liboschik, Fokianos and Fried, "tscount": the overdispersion coefficient, with falling levels
#: and the share of failures.
FAILURES = """
sample_size: 200
model: {name: noise, sigma2: [0, 0.05, 0.1, 0.2, 1]}
estimators: fragile
labels:
  empirical_se: Std.dev.
  mad: MAD
  failed: Failures (in %)
  sigma2=1: '1.00'
  sigma2=0.2: '0.20'
  sigma2=0.1: '0.10'
  sigma2=0: '0.00'
tables:
  measures: [mean, median, empirical_se, mad, failed]
  order: {sigma2: [1, 0.2, 0.1, 0.05, 0]}
  percent: true
  digits: 2
  mcse: false
"""
QUARTERS, TENTHS = ["0", "0.05", "0.1", "0.15"], ["0", "0.1", "0.2", "0.3", "0.4", "0.5"]


def nested(*levels):
    """Return the headings at the left of each row. A level that repeats is left out."""
    rows, above = [], [None] * len(levels)
    for row in product(*levels):
        first = next(i for i, level in enumerate(row) if level != above[i])
        rows.append(" ".join(row[first:]))
        above = row
    return rows


def without_spaces(lines):
    return [line.replace(" ", "") for line in lines]


def panelled(titles, rows):
    return [line for title in titles for line in (title, *rows)]


#: For each study: its lines of headings, its lines at the left, and the form of a row's entries.
SHAPES = {
    "nested": (
        NESTED,
        ["Natural Proposed LS", "n" + " Bias MSE" * 3],
        nested(["30", "50", "70", "100"], ["b1", "b2", "b3"]),
        r"( -?\d\.\d{4}){6}",
    ),
    "wide": (
        WIDE,
        ["GFIC LP LS P S", " ".join(["ρxv"] * 5), " ".join(["T N γ", *QUARTERS * 5])],
        nested(["4", "5"], ["250", "500"], QUARTERS),
        r"( \d+){20}",
    ),
    "grids": (
        GRIDS,
        [
            "Average Relative",
            "Coverage Probability Width × 100",
            "ρ ρ",
            " ".join(["π2", *TENTHS * 2]),
        ],
        panelled(["α = 0.05", "α = 0.1", "α = 0.2"], TENTHS[1:5]),
        r"( \d+){12}",
    ),
    "panels": (
        PANELS,
        ["DGP Method Bias SD RMSE CI Coverage (%) CI Length"],
        panelled(
            [
                "Homoskedastic data with γ = 0 (Panel A)",
                "Heteroskedastic data with γ = 2 (Panel B)",
            ],
            nested("123", ["Wild bootstrap", "CCT", "Naive"]),
        ),
        r"( -?\d\.\d{3}){5}",
    ),
    "failures": (
        FAILURES,
        ["σ2 Mean Median Std.dev. MAD Failures (in %)"],
        ["1.00", "0.20", "0.10", "0.05", "0.00"],
        r"( \d+\.\d\d){5}",
    ),
}


@needs_latex
@pytest.mark.parametrize("shape", SHAPES)
def test_the_printed_table_has_the_rows_columns_and_headings_of_the_paper(shape):
    study, headings, rows, entries = SHAPES[shape]
    plugin_file(STAND_INS)
    Path("paper.yaml").write_text(COMMON + study, "utf-8")
    text = compiled(table(tsmc.run("paper.yaml", workers=1)).latex(standalone=True))
    assert "(part" not in text
    text = re.sub(r"(?<=\d) ?[*†]+", "", text.replace("\N{MINUS SIGN}", "-"))
    body = text.partition("Each cell has")[0].splitlines()[1:]
    lines = [" ".join(line.split()) for line in body if line.strip()]
    top, below = lines[: len(headings)], lines[len(headings) :]
    assert without_spaces(top) == without_spaces(headings)
    assert without_spaces(re.sub(f"{entries}$", "", line) for line in below) == without_spaces(rows)
