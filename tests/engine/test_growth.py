"""A folder is continued, never spliced."""

import errno
from pathlib import Path

import pytest

import tsmc
from tests.helpers import assert_same, blocks, computed, plugin_file, run, study, study_file
from tsmc.store.folder import Folder

either_way = pytest.mark.parametrize("keep", [True, False])


@either_way
@pytest.mark.parametrize(
    ("changes", "new"),
    [
        ({}, 0),
        ({"estimators": ["ar_ochi", "ar_ols"], "model": {"name": "ar", "phi1": [0.7, 0.2]}}, 0),
        ({"replications": 2345}, 8 * 1234),
        ({"model": {"name": "ar", "phi1": [0.2, 0.5, 0.7]}}, 4 * 1111),
        ({"sample_size": [30, 45, 60, 99]}, 8 * 1111),
        ({"estimators": ["ar_burg", "ar_ols", "ar_ochi"]}, 4 * 1111),
        ({"estimators": "ar_ols", "sample_size": 60}, 0),
    ],
)
def test_growing_computes_only_what_is_new(keep, changes, new):
    settings = {"replications": 1111, "keep_replicates": keep}
    run(**settings)
    grown = run(**settings | changes)
    assert computed(grown) == new
    assert_same(grown, run("fresh", **settings | changes))


def test_any_history_gives_the_summary_of_a_fresh_run():
    history = [(3000, False, 0.95), (700, False, 0.95), (1300, True, 0.95), (4100, False, 0.9)]
    for i, (n, keep, level) in enumerate([*history, (900, True, 0.8), (3000, False, 0.95)]):
        settings = {"replications": n, "keep_replicates": keep, "level": level}
        assert_same(run(**settings), run(f"fresh{i}", **settings))


@either_way
@pytest.mark.parametrize("damage", ["missing", "empty", "truncated", "flipped"])
def test_a_damaged_block_alone_is_redone(keep, damage):
    before = run(replications=1000, keep_replicates=keep).summary
    victim = blocks()[0]
    data, (start, stop) = victim.read_bytes(), map(int, victim.name.split("-")[1:3])
    spoilt = {"truncated": data[:-9], "flipped": data[:99] + bytes([data[99] ^ 1]) + data[100:]}
    victim.unlink() if damage == "missing" else victim.write_bytes(spoilt.get(damage, b""))
    assert tsmc.load("out").progress() == (8000 - 4 * (stop - start), 8000)
    after = run(replications=1000, keep_replicates=keep)
    assert computed(after) == 4 * (stop - start)
    assert_same(after, before)


def test_a_full_disk_loses_nothing_and_partial_results_say_so(cli, monkeypatch):
    study_file(model={"name": "ar", "phi1": [0.1, 0.2, 0.3, 0.4]})
    replace = Path.replace

    def full(path, target):
        if len(blocks()) >= 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", full)
        assert "No space left" in cli("run", "small.yaml", "--out", "out", status=1).stderr
    assert not Path("out/summary.parquet").exists()
    assert len(list(Path("out/blocks").iterdir())) == 2
    assert "partial" in cli("status", "out").stdout
    for format in ("csv", "latex", "markdown"):
        assert "partial" in cli("report", "out", "--format", format).stdout.lower()
    stored = tsmc.load("out").progress()[0]
    resumed = tsmc.run("small.yaml", "out")
    assert computed(resumed) == 4800 - stored < 4800
    assert_same(resumed, tsmc.run("small.yaml", "fresh"))


def test_another_seed_or_study_is_refused_with_the_way_out(cli):
    before = run().summary
    error = cli("run", study_file(), "--out", "out", "--seed", 2, status=2).stderr
    assert all(word in error for word in ("seed 1, not 2", "--out", "--fresh"))
    with pytest.raises(tsmc.InputError, match="another study"):
        run(name="other", model="garch")
    assert_same(tsmc.load("out"), before)


def test_fresh_deletes_only_what_tsmc_wrote(cli, write):
    run()
    cli("report", "out")
    old = [*blocks(), *Path("out/tables").iterdir()]
    mine = [
        write(f"out/{name}", "mine") for name in ("notes.txt", "blocks/a.parquet", "tables/b.tex")
    ]
    tsmc.run(study(seed=2), "out", fresh=True)
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert not any(path.exists() for path in old)


@pytest.mark.parametrize("name", ["manifest.json", "summary.parquet"])
def test_someone_elses_file_is_never_overwritten(cli, write, name):
    theirs = write(f"out/{name}", "{}")
    cli("run", study_file(), "--out", "out", "--fresh", status=2)
    assert theirs.read_text() == "{}"


def test_a_second_run_on_a_folder_is_refused():
    with Folder("out").writing(), pytest.raises(tsmc.TsmcError, match="another run"):
        run()


def test_a_slow_plugin_hands_in_its_work_between_the_fits_of_one_replicate():
    code = '@tsmc.estimator(parameters=["phi1"])\ndef slow(x):\n    time.sleep(1)\n    return x[-1]'
    settings = {
        "plugins": plugin_file(code),
        "estimators": "slow",
        "model": "ar",
        "replications": 1,
    }
    seen = []
    results = tsmc.run(
        study(sample_size=range(1, 6), **settings),
        "out",
        progress=lambda done, _: seen.append(done),
    )
    assert 0 < seen[1] < 5 == seen[-1]
    assert results.summary["mean"].nunique() == 5


def test_versions_are_those_that_made_the_blocks(monkeypatch, caplog):
    import scipy

    settings = {"innovations": ["normal", "gamma(a=2)"], "estimators": "ar_ols"}
    made = run(**settings).manifest.versions
    monkeypatch.setattr(scipy, "__version__", "99.0")
    assert run(**settings).manifest.versions == made
    assert run(replications=350, **settings | {"innovations": "normal"}).manifest.versions != made
    assert "SciPy" not in caplog.text
    run(replications=400, **settings)
    assert f"gamma(a=2) innovations were drawn by SciPy {made['scipy']}" in caplog.text


def test_every_kind_of_method_gives_the_same_bits_from_shards():
    settings = {"tests": "adf", "forecasters": "forecast_ar", "horizons": [1, 3], "quantiles": 0.1}
    settings |= {"under_null": {"phi1": 0.7}, "keep_replicates": 420, "replications": 11_003}
    shards = [tsmc.run(study(**settings), shard=f"{i}/3").path for i in (1, 2, 3)]
    merged, whole = tsmc.merge(shards), run(workers=1, **settings)
    assert_same(merged, whole)
    assert tsmc.compare(merged).differences.equals(tsmc.compare(whole).differences)


@pytest.mark.parametrize("stopping", [False, True])
def test_a_scenario_is_summarised_among_many_as_it_is_alone(stopping):
    """Neighbours are summarised together, unless a stopping rule gives them different counts."""
    grid = [round(0.024 * i, 3) for i in range(41)]
    stop = {"measure": "bias", "mcse": 0.017, "min_replications": 100, "max_replications": 800}
    changes = {"keep_replicates": 250} | ({"stop": stop} if stopping else {})
    many = run("many", model={"name": "ar", "phi1": grid}, **changes).summary
    assert (many["replications"].nunique() > 1) == stopping
    for phi1 in grid[1::8]:
        alone = run(f"{phi1}", model={"name": "ar", "phi1": phi1}, **changes)
        assert_same(many[many["phi1"] == phi1], alone)
