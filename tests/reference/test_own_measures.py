"""Measures of one's own agree with a plain reference, in the summary and in comparisons."""

from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.reference import formulas, own_measures, studies
from tests.reference.own_measures import ratio, spread, terms
from tests.reference.studies import Cell, Example


@pytest.mark.parametrize(
    "recipe", [("estimators", "some", "once", False), ("forecasters", "all", "once", True)]
)
def test_own_measures_agree_with_the_reference(recipe, write):
    example = Example(0, *recipe, failures=True)
    methods = Path(formulas.__file__).read_text("utf-8") + studies.DECLARATIONS
    code = write("drawn.py", (methods + own_measures.DECLARED).encode())
    model = {"name": "ar", "constant": 0.25, "phi1": 0.3}
    changes = {"model": model, "sample_size": 6, "exclude": [], "plugins": [str(code)]}
    results = tsmc.run(example.study | changes, "out", workers=1)
    kept = int(results.summary["kept"].max())

    def fits_of(label, parameter):
        cell = Cell(0.25, 0.3, 6, parameter, label)
        return example.fits(cell, kept), cell

    for row in results.summary.itertuples():
        fits, cell = fits_of(row.label, row.parameter)
        assert row.third_quartile == pytest.approx(np.nanquantile(fits.x, 0.75))
        for name in ("scaled_mse", "error_in_widths"):
            if np.isnan(fits.truth):
                assert np.isnan(getattr(row, name))
                continue
            value, influences = ratio(terms(name, fits, cell))
            assert getattr(row, name) == pytest.approx(value)
            assert getattr(row, f"{name}_mcse") == pytest.approx(spread(influences), rel=0.1)

    for name in ("scaled_mse", "error_in_widths"):
        for row in tsmc.compare("out", name, "B").differences.itertuples():
            both = [terms(name, *fits_of(label, row.parameter)) for label in (row.label, "B")]
            common = ~np.isnan(np.sum(both, axis=(0, 1)))
            (first, u), (second, v) = (ratio(each, common) for each in both)
            assert row.pairs == common.sum()
            assert row.difference == pytest.approx(first - second, abs=1e-9)
            assert row.difference_mcse == pytest.approx(spread(u - v), rel=0.1, abs=1e-9)
