"""A plugin behaves alike in every language."""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tsmc
from tests.cluster import Cluster
from tests.helpers import TIMEOUT, assert_same, run, series, study
from tsmc.plugins.methods import Estimator
from tsmc.plugins.registry import Registry

SETTINGS = {"model": "ar", "sample_size": 20, "replications": 60}
same = np.testing.assert_array_equal


@pytest.fixture(scope="module")
def x():
    return series("ar", 23, 60).copy()


def values(results, column="estimate", **where):
    return results.replicates(**where)[column].to_numpy()


def test_every_kind_of_method_sees_the_very_series_and_its_options_as_data(suffix, copied, cli, x):
    plugin = copied(f"kinds{suffix}")
    text = f"""'); "); fopen('{Path.cwd()}/harm', 'w'); file.create("harm"); ("\\ é ` %"""
    estimators = ["both(lag=4)", "rows", {"name": "measured", "text": text, "twice": True}]
    methods = {"tests": ["box", "bare"], "forecasters": "fading", "horizons": [1, 3]}
    results = run(workers=1, plugins=plugin, estimators=estimators, level=0.9, **methods | SETTINGS)
    same(values(results, parameter="x4"), x[:, 3])
    same(values(results, "lower", parameter="x1"), x[:, 0] - 0.5)
    same(values(results, "upper", parameter="x4"), x[:, 3] + 0.9)
    same(values(results, "se", estimator="both", parameter="x1"), 1)
    same(values(results, "se", parameter="x4"), np.nan)
    same(values(results, estimator="rows"), x[:, 1])
    same(values(results, estimator="bare"), x[:, :20].max(axis=1))
    same(values(results, "p_value", estimator="bare"), np.nan)
    same(values(results, parameter="h3"), x[:, 19] / 3 - x[:, 22])
    c = x[:, :20] - x[:, :20].mean(axis=1, keepdims=True)
    q = 440 * sum(((c[:, k:] * c[:, :-k]).sum(1) / (c * c).sum(1)) ** 2 / (20 - k) for k in (1, 2))
    np.testing.assert_allclose(values(results, "p_value", estimator="box"), stats.chi2.sf(q, 2))
    assert results.summary.query("parameter == 'x2'")["truth"].item() == 1 / 20
    same(values(results, estimator="measured"), 2 * len(text.encode()))
    assert not Path("harm").exists()

    shown = cli("replay", "out", "--replicate", 7, "--estimator", "fading").stdout
    assert f"h3 = {x[7, 19].item() / 3!r}\nh3 outcome = {x[7, 22].item()!r}" in shown
    listed = " ".join(cli("list", "--plugin", plugin).stdout.split())
    assert "Two values" in listed and "below=-0.5" in listed
    fit = tsmc.fit(x[0], "both", plugins=plugin, lag=3)
    assert fit.estimates == {"x1": x[0, 0], "x3": x[0, 2]}


def test_models_with_columns_truths_and_latent_values(installed, copied):
    folder, plugins = Path(copied("")), []
    for suffix in installed:  # one study has them all, so that each method meets each model
        code = (folder / f"kinds{suffix}").read_text()
        names = "both|box|bare|fading|rows|measured|x2|pair|corner"
        declared = rf"""(def |tsmc_\w+\(["'])({names})\b"""
        plugins.append(folder / f"renamed{suffix}")
        plugins[-1].write_text(re.sub(declared, rf"\1\2_{suffix[1:]}", code))
    results = run(
        workers=1,
        plugins=[*map(str, plugins)],
        model=[f"pair_{suffix[1:]}" for suffix in installed],
        estimators=[f"corner_{suffix[1:]}" for suffix in installed],
        innovations="t(df=5)",
        common_random_numbers=True,
        sample_size=[10, 20],
        replications=10,
    )
    for _, cell in results.summary.groupby("sample_size"):
        assert len(cell) == len(installed) ** 2
        assert cell["mse"].min() == cell["mse"].max() > 0


def test_a_fault_costs_only_its_fit(suffix, copied, cli, monkeypatch, x):
    error, warning, stuck = {
        ".py": ("ValueError", "UserWarning", "ConvergenceWarning"),
        ".R": ("RError", "RWarning", "RConvergenceWarning"),
        ".m": ("OctaveError", "OctaveWarning", "OctaveConvergenceWarning"),
    }[suffix]
    reasons = {
        "raises": f"{error}: too low",
        "absent": "non-finite estimate",
        "word": "wrong shape: expected real numbers, not ",
        "stuck": f"{stuck}: convergence problem",
        "ends": "the worker process crashed (exit status 3)",
        "hangs": f"timed out after {TIMEOUT} s",
    }
    rows = dict(zip(reasons, range(20, 60, 5), strict=False))
    options = {name: x[row, 0].item() for name, row in (rows | {"warns": 3}).items()}
    plugin = copied(f"faults{suffix}")
    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("temporary").resolve()))
    method = {"name": "moody"} | options
    results = run(workers=1, plugins=plugin, estimators=method, timeout=TIMEOUT, **SETTINGS)
    same(values(results), np.where(np.isin(range(60), [*rows.values()]), np.nan, x[:, 1]))
    failures = results.failures().set_index("first_replicate")["reason"]
    for name, row in rows.items():
        assert failures[row].startswith(reasons[name])
    assert f"1 warned  {warning}: hm" in cli("status", "out").stdout
    assert not list(Path("temporary").iterdir())
    line = Path(plugin).read_text().partition("too low")[0].count("\n") + 1
    place = re.escape(str(Path(plugin).resolve())) + rf'(:|", line ){line}\b'
    assert re.search(place, cli("replay", "out", status=1).stderr)


def test_edits_count_in_every_file_that_is_reached_but_not_comments(suffix, copied):
    plugin = Path(copied(f"split{suffix}"))

    def after(name="", old="", new=""):
        for path in plugin.parent.rglob(f"{name}{suffix}") if name else ():
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))
        registry = Registry.with_files([plugin])
        return [registry.fingerprint(registry.get(Estimator, each)) for each in ("one", "draw")]

    one, draw = after()
    comment = "%" if suffix == ".m" else "#"
    assert after("deep", "\n", f"  {comment} it's a comment\n\n") == [one, draw]
    still, edited = after("split", "2", "3")
    assert still == one and edited != draw
    later = after("deep", "1.0", repr(1 + 2**-52))[0], after("late", "10.0", "20.0")[0]
    assert len({one, *later}) == 3


def test_a_replicates_draws_and_its_code_are_the_same_on_dask_and_in_a_replay(
    installed, copied, cli, tmp_path_factory
):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_worker("--no-nanny", "--nthreads", "2")
        for suffix in installed:
            plugin, out = Path(copied(f"split{suffix}")), f"dask_{suffix[1:]}"
            settings = SETTINGS | {"plugins": str(plugin), "replications": 1000}
            settings["estimators"] = ["one", "draw"]
            here = run(f"here_{suffix[1:]}", workers=1, **settings)
            z = values(here, estimator="draw")
            assert len(set(z)) == 1000 and stats.kstest(z, "norm").pvalue > 0.001

            def remove(*_, folder=plugin.parent):
                shutil.rmtree(folder, ignore_errors=True)

            there = tsmc.run(study(**settings), out, scheduler=cluster.address, progress=remove)
            assert_same(here, there)
            assert not plugin.exists()
            words = "replay", out, "--replicate", 789, "--estimator"
            assert f"z = {z[789].item()!r}" in cli(*words, "draw").stdout
            assert "a = 11.0" in cli(*words, "one").stdout
