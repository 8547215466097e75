"""Checks of the summary, of the counts that it rests on, and of `tsmc.compare`."""

import numpy as np

import tsmc
from tests.reference import comparisons, measures
from tests.reference.comparisons import critical, loss, z_score
from tests.reference.measures import MEASURES, family, named
from tests.reference.referee import close
from tests.reference.studies import VALUES, Cell


def applicable(kind):
    """Return the measures that are drawn for tables and claims about a kind of method."""
    of_tests = named("rejection", "adjusted_power", "p_on_level")
    if kind == "tests":
        return sorted(named("rejection", "adjusted_power", "mean", "quantile"))
    of_estimates = named("relative_bias", "model_se", "model_se_relative_error", "power")
    return sorted(set(MEASURES) - of_tests - (of_estimates if kind == "forecasters" else set()))


def check_summary(referee):
    example = referee.example
    referee.require(set(referee.rows) == set(example.cells()), "cells")
    for cell in example.random.sample(example.cells(), 10):
        row, fits = referee.rows[cell], referee.fits(cell, "mean", "own")
        referee.require(row["failed"] == (~fits.ok).sum(), "failed", cell)
        referee.require(close(row["truth"], fits.truth), "truth", cell)
        if example.kind != "tests":
            missing = (fits.ok & np.isnan(fits.lower)).sum()
            referee.require(row["missing_se"] == missing, "missing_se", cell)
            _check_tails(referee, cell, row, fits)
        for name in MEASURES:
            value, mcse = (float(row.get(key, np.nan)) for key in (name, f"{name}_mcse"))
            unasked = family(name) == "quantile" and "quantiles" not in example.study
            unasked |= family(name) == "adjusted_power" and "under_null" not in example.study
            if np.isnan(value) and (unasked or name not in applicable(example.kind)):
                continue
            number = referee.number(cell, name, "own")
            stated = None
            if np.isfinite(number.value):
                stated = measures.stated_mcse(name, referee.fits(cell, name, "own"))
            factor = referee.factor(name, [cell]) if stated is None else np.inf
            referee.hold((name, cell), value, mcse, [number], factor)
            # The manual leaves open whether one covariance is divided by m or by m - 1.
            tolerance = 1 / fits.ok.sum() if name == "model_se_relative_error" else 1e-6
            agrees = stated is None or close(mcse, stated, tolerance)
            referee.require(agrees, "formula", name, cell, mcse, stated)


def _check_tails(referee, cell, row, fits):
    # 1 / index is a mean of logarithms of errors, and those are stored with 14 to 16 bits.
    indices = [measures.tail_index(fits, centre) for centre in measures.centres(fits)]
    agrees = np.isclose(1 / row["tail_index"], np.reciprocal(indices), 0, 2e-4, True).any()
    referee.require(agrees, "tail_index", cell, row["tail_index"], indices)
    if np.isfinite(fits.truth):
        share, heavy = measures.top_share(fits, fits.truth), comparisons.is_heavy(fits)
        referee.require(close(row["mse_top_share"], share), "mse_top_share", cell)
        heavy = heavy or (None if referee.has_heavy_rule([cell]) else heavy)
        referee.require(heavy in (None, row["mse_unreliable"]), "mse_unreliable", cell)


def check_counts(referee):
    example, study = referee.example, referee.example.study
    for cell, row in referee.rows.items():
        count, kept = row["replications"], referee.count(cell, "own", "kept")
        least = {"all": count, "none": 0, "some": study["keep_replicates"]}[example.keep]
        if example.decides:
            referee.require(study["replications"] <= count <= example.most, "count", cell, count)
            least = min(least, study["replications"])
        elif example.way != "stop":
            referee.require(count == study["replications"], "count", cell, count)
        referee.require(kept >= least if example.decides else kept == least, "kept", cell, kept)
        if example.way != "added":
            referee.require(count == referee.count(cell, "common"), "uneven", cell)
    if example.way == "stop":
        _check_stopping(referee, study["stop"])


def _check_stopping(referee, rule):
    def shortfall(cell, count):
        fits = referee.example.fits(cell, count)
        value = MEASURES[rule["measure"]](fits).value
        target = rule.get("mcse") or rule["relative_mcse"] * abs(value)
        return measures.stated_mcse(rule["measure"], fits) / target

    value = VALUES[referee.example.kind][0]
    watched = [c for c in referee.rows if c.label in "AB" and c.parameter == value]
    for scenario in {cell[:2] for cell in watched}:
        cells = [cell for cell in watched if cell[:2] == scenario]
        count = referee.count(cells[0], "own")
        least, most = rule["min_replications"], rule["max_replications"]
        referee.require(least <= count <= most, "stopped outside its limits", scenario, count)
        for cell in cells:
            met = referee.rows[cell]["target_met"]
            referee.require(met or count == most, "stopped early", cell, count)
            referee.require(not met or shortfall(cell, count) <= 1, "target_met", cell, count)
        # Looks are about 30% apart, in whole groups of 250, so one came after half of this count.
        light = all(comparisons.is_heavy(referee.fits(c, "mse", "own")) is False for c in cells)
        if count >= 1000 and light:
            late = max(shortfall(cell, count // 2) for cell in cells) < 0.95
            referee.require(not late, "stopped late", scenario, count)


def lead(referee, name, cell, rival):
    """Return by how many MCSEs a cell beats its rival on their common replicates."""
    mine, theirs = referee.pair(cell, rival, name, "common")
    return z_score(loss(name, theirs) - loss(name, mine))


def check_resolved(referee, what, name, cells, resolved, z, level):
    """Require a resolved lead to be one for the reference too, and a plain one to be resolved."""
    factor, lossy = referee.factor(name, cells), referee.is_lossy(name, cells)
    if resolved:
        least = 0 if lossy else critical(level) / factor
        referee.require(z > least, "wrongly resolved", what, z)
    elif not lossy and is_plain(referee, name, cells):
        referee.require(not z > 2 * factor * critical(level), "not resolved", what, z)


def is_plain(referee, name, cells):
    """Return whether no allowance for heavy tails or for rare events weakens the evidence."""
    for cell in cells:
        fits = referee.fits(cell, name, "common")
        if fits.ok.sum() < 100 or referee.is_fixed(name, cells) or referee.is_ragged(cells):
            return False
        heavy = any(measures.tail_index(fits, centre) < 5.5 for centre in measures.centres(fits))
        if heavy and name not in measures.SHARES | measures.FROM_KEPT:
            return False
    return True


def check_comparison(referee):
    example, choice = referee.example, referee.example.random.choice
    name = choice([name for name in applicable(example.kind) if is_shown(referee, name)])
    baseline, value = (
        choice("AB"),
        choice(VALUES[example.kind][: 1 + (example.kind == "forecasters")]),
    )
    where = {"parameter": value, "phi1": choice([0, 0.3])}
    comparison = tsmc.compare(referee.results, name, baseline, where)
    where = {"constant": 0.25} | where  # Only here is there a relative bias, so no column says so.
    referee.require(len(comparison.differences) or example.failures, "no differences", name, where)
    for row in comparison.differences.to_dict("records"):
        cell = Cell(*((where | row)[key] for key in Cell._fields))
        cells = [cell, cell._replace(label=baseline)]
        what = ("compare", name, cell, baseline, row["pairs"], row["note"])
        factor, lossy = referee.factor(name, cells), referee.is_lossy(name, cells)
        bases = ["common", "own"] + (["kept"] if lossy else [])
        pairs = [referee.pair(*cells, name, basis) for basis in bases]
        differences = [mine - theirs for mine, theirs in pairs]
        referee.hold(what, row["difference"], row["difference_mcse"], differences, factor, lossy)
        if abs(z_score(pairs[0][1])) > 8:  # Otherwise the ratio is far from linear.
            ratios = [mine / theirs for mine, theirs in pairs]
            referee.hold((*what, "ratio"), row["ratio"], row["ratio_mcse"], ratios, factor, lossy)
        used = next((d for d in differences if close(d.value, row["difference"])), differences[0])
        z = z_score(used) * np.sign(row["difference"])
        check_resolved(referee, what, name, cells, row["resolved"], z, 0.05)
    for row in comparison.best.to_dict("records") if name in comparisons.RANKED else []:
        winners = row["best"].split(" = ")
        cell = Cell(*((where | row | {"label": winners[0]})[key] for key in Cell._fields))
        rivals = [cell._replace(label=label) for label in example.methods if label not in winners]
        for rival in rivals if row["resolved"] else []:
            z, what = lead(referee, name, cell, rival), ("best", name, cell, rival.label)
            if not np.isnan(z):
                check_resolved(referee, what, name, [cell, rival], True, z, 0.05 / len(rivals))


def is_shown(referee, name):
    """Return whether A and B have a measure in every cell where it has a meaning."""
    cells = [c for c in referee.rows if c.label in "AB" and c.parameter != "height"]
    cells = [c for c in cells if c.constant or family(name) != "relative_bias"]
    return all(np.isfinite(float(referee.rows[cell].get(name, np.nan))) for cell in cells)
