import contextlib

import pytest

import tsmc
from tests.helpers import plugin_file, study

_CODE = """
@tsmc.estimator(parameters=["phi1", "large"], standard_errors=True)
def shrink(x, method="lasso", wild=False):
    if wild and x[0] > 1.5:
        raise ValueError("a large start")
    phi = (x[1:] @ x[:-1]) / (x @ x) * (0.7 if method == "ridge" else 1)
    return [phi, float(phi > 0.4)], [len(x) ** -0.5, 1.0]
"""


@pytest.fixture(scope="session")
def shrinkers(tmp_path_factory):
    """One small study that the tests of a table's looks share. The wild methods sometimes fail."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("shrinkers")):
        keys = study(
            plugins=plugin_file(_CODE),
            replications=100,
            model={"name": "ar", "phi1": [0.2, 0.5, 0.8]},
            estimators={"name": "shrink", "method": ["lasso", "ridge"], "wild": [False, True]},
            labels={
                "shrink(method=lasso, wild=false)": "Lasso",
                "shrink(method=ridge, wild=false)": "Ridge",
            },
            tables=[
                {
                    "name": "margins",
                    "rows": ["label"],
                    "where": {"parameter": "phi1", "wild": False, "sample_size": 30},
                    "cell": "{mean} ({empirical_se})",
                    "digits": {"mean": 2, "empirical_se": 3},
                    "blocks": [{"columns": "phi1"}, {"title": "Average", "over": {"phi1": "mean"}}],
                }
            ],
        )
        tsmc.run(keys, "out", workers=1)
    return tsmc.load(folder / "out")
