"""Numbers that stand side by side rest on the same replicates, or say that they do not."""

import numpy as np
import pytest

import tsmc
from tests.helpers import plugin_file, study
from tsmc.report.findings import findings
from tsmc.report.tables.arrangement import arrange
from tsmc.report.tables.table import make_tables
from tsmc.report.values.best import face_notes, faces
from tsmc.report.values.footnotes import levelling_note
from tsmc.study.schema.table_keys import TableSpec

METHODS = """
import numpy as np, tsmc

@tsmc.estimator(parameters=["mean"], batched=True)
def avg(x):
    return x.mean(axis=1)

@tsmc.estimator(parameters=["mean"], batched=True)
def worse(x):  # It is 2% further from the truth on every series, and fails on the hardest.
    z = x.mean(axis=1) * x.shape[1] ** 0.5
    return np.where(abs(z) > 2.64, np.nan, 1.02 * x.mean(axis=1))

def rank(x):
    from math import erfc
    return erfc(x.mean() * (len(x) / 2) ** 0.5) / 2

@tsmc.test(tail="right")
def clipped(x):
    return x.mean(), min(max(rank(x), 0.01), 0.1)

@tsmc.test(tail="right")
def bootstrap(x):
    return x.mean(), np.ceil(200 * rank(x) + 1e-12) / 200

@tsmc.test(tail="right")
def coarse(x):
    return x.mean(), np.ceil(20 * rank(x) + 1e-12) / 20

@tsmc.test(tail="right")
def fragile(x):
    if x.mean() < -0.1:
        raise ValueError("too low")
    return x.mean()
"""
BURG = {"text": "close", "measure": "mse", "where": {"parameter": "phi1"}}
BURG |= {"estimator": "ar_burg", "below": "ar_ols"}


def mine(**changes):
    plugin_file(METHODS)
    return tsmc.run(study(plugins=["mine.py"], **changes), "out", workers=1)


def with_tests(names, **changes):
    model = {"name": "ar", "constant": [0, 1.5]}
    settings = {"model": model, "sample_size": 20, "under_null": {"constant": 0}}
    return mine(estimators=[], tests=names, **settings | changes)


def table(results, **keys):
    (made,) = make_tables(results, TableSpec(**keys))
    return made


def marked(made, mark):
    return {row + column for (row, column), entry in made.entries.items() if mark in entry.marks}


@pytest.mark.parametrize("keep", [True, False])
def test_a_method_added_after_deciding_stands_beside_the_first_replicates(keep):
    settings = study(model={"name": "ar", "phi1": 0.4}, sample_size=50, replications=500)
    settings |= {"estimators": ["ar_ols", "ar_burg"], "claims": BURG, "keep_replicates": keep}
    decided = tsmc.run(settings, "out", decide=True, max_replications=2000)
    assert decided.levelled is decided
    settings["estimators"].append("ar_yule_walker")
    uneven, plain = tsmc.run(settings, "out"), tsmc.run(settings, "plain")
    assert uneven.summary["replications"].nunique() == 2
    levelled = uneven.levelled
    assert levelled.summary.equals(plain.summary)
    keys = {"measures": ["mse"], "where": {"parameter": "phi1"}, "bold": True}
    assert table(uneven, **keys).entries == table(plain, **keys).entries
    assert list(findings(uneven)) == list(findings(plain))
    assert "again with --decide" in levelling_note(levelled, levelled.summary, ["mse"])
    evened = tsmc.run(settings, "out", decide=True, max_replications=2000)
    assert evened.summary["replications"].nunique() == 1


@pytest.mark.parametrize("over", [{}, {"sample_size": "mean"}])
def test_a_method_that_fails_on_the_hardest_series_is_never_the_best(over):
    results = mine(model="ar", sample_size=[20, 30], replications=4000, estimators=["avg", "worse"])
    (part,) = arrange(results, TableSpec(measures=["mse"], over=over, bold=True))
    long, face = part.long, faces(results, part.long)
    assert long["label"][long["_value"].idxmin()] == "worse"
    assert set(long["label"][face == "bold"]) == {"avg"}
    assert "rivals succeeded" in next(face_notes(results, long, face)).text
    assert "No leader is named" in next(findings(results))


def test_coverage_is_judged_undivided_and_bold_says_when_it_marks_nothing(caplog):
    methods = [{"name": "mean_hac", "bandwidth": [0, 2, 8]}]
    settings = study(model={"name": "ar", "phi1": 0.5}, sample_size=[100, 200], estimators=methods)
    results = tsmc.run(settings | {"replications": 1000}, "out")
    nearest = (results.summary.groupby("label")["coverage"].mean() - 0.95).abs().idxmin()
    keys = {"relative_to": "mean_hac(bandwidth=2)", "over": {"sample_size": "mean"}, "bold": True}
    (part,) = arrange(results, TableSpec(measures=["coverage"], **keys))
    assert part.long["label"][faces(results, part.long) != ""].tolist() == [nearest]
    table(results, measures=["mean"], bold=True)
    table(results, measures=["mse"], bold=True, where={"label": nearest})
    assert "marks no mean: no value of it is better" in caplog.text
    assert "marks no mse: the table has no two methods" in caplog.text


def test_a_mean_over_fewer_levels_is_marked(caplog):
    model, exclude = {"name": "ar", "phi1": [0, 0.5, 0.9]}, [{"phi1": 0.9, "sample_size": 30}]
    settings = study(model=model, sample_size=[30, 60], estimators=["ar_ols"], exclude=exclude)
    results = tsmc.run(settings, "out")
    keys = {"where": {"parameter": "phi1"}, "over": {"phi1": "mean"}}
    made = table(results, measures=["bias"], **keys)
    assert marked(made, "#") == {(30, "bias")}
    assert "leave out phi1=0.9." in " ".join(made.notes)
    assert "leave out phi1=0.9." in caplog.text
    # A truth of 0 has no relative bias, so neither row covers every level.
    assert len(marked(table(results, measures=["relative_bias"], **keys), "#")) == 2


@pytest.mark.parametrize("keep", [True, False])
def test_only_p_values_that_are_clipped_at_the_level_are_marked(keep):
    settings = {"keep_replicates": keep, "under_null": {}, "significance": [0.01, 0.05, 0.1]}
    results = with_tests(["clipped", "bootstrap", "coarse"], **settings)
    made = table(results, measures=["rejection"], rows=["constant", "label"], columns=["measure"])
    assert marked(made, "!") == {(0, "clipped", "rejection_0.1")}


def test_failures_under_the_null_mark_the_adjusted_power():
    results = with_tests(["bootstrap", "fragile"], replications=600)
    means = results.replicates(constant=0, label="bootstrap", parameter="statistic")["estimate"]
    failed = int(np.sum(means < -0.1))
    spec = {"measures": ["adjusted_power_0.05"], "where": {"constant": 1.5}, "rows": ["label"]}
    made = table(results, **spec, columns=["measure"])
    assert marked(made, "*") == {("fragile", "adjusted_power_0.05")}
    assert f"leave out {failed} of the 600 fits of fragile" in " ".join(made.notes)
    assert next(arrange(results, TableSpec(**spec))).long["_failed"].tolist() == [0, failed]
