"""The key `only`, which lists the parts of the grid that run."""

import pytest

from tests.helpers import study
from tsmc import InputError
from tsmc.study.planner.plan import make_plan

MODELS = [{"name": "ar", "label": "early", "phi1": 0.5}, {"name": "ar", "label": "late"}]


def cells(**changes):
    plan = make_plan(study(model=MODELS, **changes))
    design = plan.design
    found = {
        (scenario.name, fit.size, design.by_key[fit.estimator].label)
        for scenario in design.scenarios
        for fit in design.fits(scenario)
    }
    return found, plan.warnings


def test_a_cell_runs_if_it_matches_an_entry_and_is_not_excluded():
    only = [{"model": "early", "sample_size": 30}, {"model": "late", "sample_size": 60}]
    found, warnings = cells(only=only, exclude={"model": "late", "estimator": "ar_ochi"})
    assert found == {("early", 30, "ar_ols"), ("early", 30, "ar_ochi"), ("late", 60, "ar_ols")}
    assert not warnings


def test_only_and_exclude_divide_the_grid_between_them():
    rules = [{"phi1": 0.5, "estimator": "ar_ols"}, {"sample_size": 60, "estimator": "ar_ochi"}]
    kept, dropped, every = cells(only=rules)[0], cells(exclude=rules)[0], cells()[0]
    assert kept | dropped == every and not kept & dropped and len(kept) == 4


def test_an_entry_that_matches_nothing_is_named_and_nothing_left_is_an_error():
    stray = {"model": "late", "sample_size": 540}
    (warning,) = cells(only=[{"model": "early"}, stray])[1]
    assert "entry 2 of only matches nothing, since the study's `sample_size`" in warning
    with pytest.raises(InputError, match="only leaves nothing to run; entry 1"):
        cells(only=stray)
    with pytest.raises(InputError, match="did you mean 'sample_size'"):
        cells(only={"samplesize": 30})
