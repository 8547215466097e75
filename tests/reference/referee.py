"""Which replicates each of tsmc's numbers must rest on, and how near the reference it must be."""

import functools
import itertools
from dataclasses import replace

import numpy as np

from tests.reference import comparisons, measures
from tests.reference.measures import FROM_KEPT, MEASURES, QUANTILES, family
from tests.reference.studies import Cell

#: With every replicate at hand, the jackknife and the delta method differ only in terms of 1 / n.
JACKKNIFE = 1.12
#: An MCSE from 40 batches has a standard error of 11%, and a long run looks at thousands of them.
BATCHES = 1.7
#: Two estimates of a density or a slope, each from a few dozen replicates, differ by this much.
SLOPES = 2.5
#: A value from a random part of the replicates differs from that of all by up to its own MCSE
#: in standard deviation.
OWN_MCSES = 4


def close(got, expected, tolerance=1e-8):
    return bool(np.isclose(got, expected, rtol=tolerance, atol=1e-11, equal_nan=True))


class Referee:
    """The reference's numbers for one finished study, and a list of tsmc's disagreements.

    A *basis* says how many replicates of a cell are used: its `own`, the number that is `common`
    to the methods of its scenario and size, or the number that is `kept` for all of them.
    """

    def __init__(self, example, results):
        self.example, self.results, self.faults = example, results, []
        rows = results.summary.to_dict("records")
        self.rows = {Cell(*(row[key] for key in Cell._fields)): row for row in rows}
        self._fits = functools.cache(example.fits)
        for name in ("count", "fits", "number", "pair"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def require(self, holds, *what):
        if not holds:
            self.faults.append(" | ".join(map(str, what)))

    def count(self, cell, basis, column="replications"):
        labels = [cell.label] if basis == "own" else self.example.methods
        rows = [self.rows[cell._replace(label=label)] for label in labels]
        column = "kept" if basis == "kept" else column
        return int(min(np.nan_to_num(row.get(column, 0)) for row in rows))

    def fits(self, cell, name, basis):
        column = "kept" if name in FROM_KEPT else "replications"
        fits = self._fits(cell, self.count(cell, basis, column))
        if family(name) != "adjusted_power":
            return fits
        null = cell._replace(constant=0)
        return replace(fits, null=self._fits(null, self.count(null, basis, column)))

    def number(self, cell, name, basis):
        return MEASURES[name](self.fits(cell, name, basis))

    def pair(self, cell, rival, name, basis):
        return comparisons.paired(name, *(self.fits(c, name, basis) for c in (cell, rival)))

    def is_batched(self, name, cells):
        """Return whether some of the replicates behind a measure are stored only as sums."""
        counts = [(self.count(c, "kept"), self.count(c, "own")) for c in cells]
        return name not in FROM_KEPT and any(kept < run for kept, run in counts)

    def is_ragged(self, cells):
        """Return whether cells of several scenarios share their draws, but not their counts."""
        return self.example.common and len({self.count(c, "common") for c in cells}) > 1

    def has_heavy_rule(self, cells):
        """Return whether a method's true tail index is 2, so that a warning is never wrong."""
        return any(self.example.methods[cell.label]["rule"] == "heavy" for cell in cells)

    def is_lossy(self, name, cells):
        """Return whether the sums cannot tell on which replicates all of the cells succeeded."""
        return self.is_batched(name, cells) and self.has_gaps(name, cells)

    def has_gaps(self, name, cells):
        columns = ["failed", "missing_se"] if name in measures.FROM_INTERVALS else ["failed"]
        if family(name) == "adjusted_power":
            cells = cells + [cell._replace(constant=0) for cell in cells]
        return any(self.rows[cell][column] for cell in cells for column in columns)

    @staticmethod
    def is_fixed(name, cells):
        """Return whether a cell is the adjusted power of the null, which is its level by design."""
        return family(name) == "adjusted_power" and any(cell.constant == 0 for cell in cells)

    def _has_near_twins(self, name, cells):
        """Return whether two methods order the replicates so alike that few cross a quantile."""
        rivals = [cell for cell in dict.fromkeys(cells) if cell[:4] == cells[0][:4]]
        for pair in itertools.combinations(rivals, 2):
            both = comparisons.on_common_replicates(*(self.fits(c, name, "common") for c in pair))
            if abs(np.corrcoef([measures.finite(fits.x) for fits in both])[0, 1]) > 0.99:
                return True
        return False

    def is_rough(self, name, cells):
        """Return whether the delta method is no guide to the MCSE, so only the value counts."""
        if self.is_fixed(name, cells) or (name in FROM_KEPT and self._has_near_twins(name, cells)):
            return True
        top = 0.05 if name in ("skewness", "kurtosis") else 0.1
        for fits in (self.fits(cell, name, "common") for cell in cells):
            if not fits.ok.any():
                return True
            if (
                name == "bias_eliminated_coverage"
                and (1 - MEASURES[name](fits).value) * fits.ok.sum() < 30
            ):
                return True  # Too few intervals end near the mean to give a slope.
            if name in FROM_KEPT:  # On a lattice there is no density.
                on_lattice = fits.upper - fits.lower if "length" in name else fits.x
                if measures.is_discrete(on_lattice):
                    return True
                if family(name) == "quantile" and fits.ok.sum() * min(QUANTILES) < 10:
                    return True  # The interval for the quantile reaches the most extreme value.
            elif name == "squared_bias" and abs(comparisons.z_score(fits.mean(fits.e))) < 5:
                return True  # The slope of a square vanishes at 0.
            elif name not in measures.SHARES and measures.top_share(fits, np.nanmean(fits.x)) > top:
                return True  # Leaving out one replicate is then no small change.
        return False

    def factor(self, name, cells):
        """Return the factor by which an MCSE may differ from the reference's."""
        if self.is_rough(name, cells):
            return np.inf
        if name in FROM_KEPT:
            return SLOPES
        return BATCHES if self.is_batched(name, cells) or self.is_ragged(cells) else JACKKNIFE

    def hold(self, what, value, mcse, references, factor, lossy=False):
        """Require a value and its MCSE to be those of one of the references.

        Where the storage is lossy, the value may instead be absent, or come from a random part of
        the replicates of the first reference.
        """
        full = references[0]
        matches = [reference for reference in references if close(value, reference.value)]
        found = f"tsmc {value:.6g} ({mcse:.3g}), reference {full.value:.6g} ({full.mcse:.3g})"
        if np.isnan(value):
            self.require(lossy or not np.isfinite(full.value), "absent", what, found)
        elif matches and not lossy:
            near = any(self._near(mcse, match.mcse, factor, value) for match in matches)
            self.require(near, "MCSE", what, found)
        elif not matches:
            off = abs(value - full.value)
            self.require(lossy and off <= OWN_MCSES * max(mcse, full.mcse), "value", what, found)

    @staticmethod
    def _near(mcse, expected, factor, value):
        # The jackknife of an exact ratio leaves the square root of a rounding error.
        rounding = 1e-7 * max(abs(value), 1)
        return (
            np.isinf(factor) or expected / factor - rounding <= mcse <= expected * factor + rounding
        )
