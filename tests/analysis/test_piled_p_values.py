"""Whatever judges a rejection rate says so if the p-values behind it are clipped at the level."""

import pytest

import tsmc
from tests.helpers import plugin_file
from tsmc.report.figures.figure import FigureSpec, plots

TESTS = """
from scipy.special import ndtr

@tsmc.test(tail="right", batched=True)
def exact(x):
    return x.mean(axis=1), ndtr(-4 * x.mean(axis=1))

@tsmc.test(tail="right", batched=True)
def clipped(x):
    return x.mean(axis=1), np.minimum(ndtr(-4 * x.mean(axis=1)), 0.1)
"""
PILED = "Many p-values equal the level exactly"


@pytest.fixture(params=[True, False], ids=["kept", "sums"])
def results(request):
    study = {"name": "s", "replications": 400, "sample_size": 16, "model": "ar"}
    study |= {"plugins": [plugin_file(TESTS)], "tests": ["exact", "clipped"]}
    study |= {"significance": [0.05, 0.1], "keep_replicates": request.param}
    study["claims"] = [
        {"text": "subject", "measure": "rejection_0.1", "estimator": "clipped", "above": 0.5},
        {"text": "rival", "measure": "rejection_0.1", "estimator": "exact", "below": "clipped"},
        {"text": "other level", "measure": "rejection_0.05", "estimator": "clipped", "below": 1},
        {"text": "other test", "measure": "rejection_0.1", "estimator": "exact", "below": 1},
    ]
    rates = {"rejection_0.05": 0.05, "rejection_0.1": 0.1}
    values = [{"label": label} | rates for label in ("exact", "clipped")]
    study["published"] = {"replications": 400, "values": values}
    return tsmc.run(study, "out", workers=1)


def test_claims_and_figures(results):
    claims = tsmc.verify(results).query("kind == 'claim'")
    assert claims["subject"][claims["detail"].str.contains(PILED)].tolist() == ["subject", "rival"]
    for measure, said in (("rejection_0.1", True), ("rejection_0.05", False)):
        (plot,) = plots(results, FigureSpec(measures=[measure]))
        assert (PILED in " ".join(plot.figure.get_suptitle().split())) == said


def test_comparisons_and_published_values(results):
    for baseline in ("exact", "clipped"):
        notes = tsmc.compare(results, "rejection", baseline).differences["note"]
        assert notes.str.contains(PILED).tolist() == [False, True]
    values = tsmc.verify(results).query("kind == 'value'")
    assert values["detail"].str.contains(PILED).tolist() == [False, False, False, True]
