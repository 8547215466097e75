"""A measure is added or corrected by one module, and folders from before that stay truthful.

Each release of the measure runs in a process of its own, since a declaration cannot be undone.
"""

import pickle
import shutil
import subprocess
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsmc
from tests.helpers import PATIENCE, ROOT, blocks, study
from tsmc.analysis.absent_measures import OUTDATED, why_absent
from tsmc.measures.measure import MEASURES, declare
from tsmc.measures.sums import Sums, declare_sums
from tsmc.report.values.long_form import long_form

STUDY = study(replications=1000, sample_size=30, model={"name": "ar", "phi1": 0.5})
#: The largest size of an estimate, times `factor`. Both its merge and its formula ignore NaN, so
#: nothing but tsmc keeps it from giving a number for only some of the replicates.
PEAK = """
import numpy as np
from tsmc.measures.measure import FromSums, declare
from tsmc.measures.sums import Sums, declare_sums

def reduce(channels, edges, scoring, out):
    out[:, :, 0] = {factor} * np.fmax.reduceat(abs(channels["estimate"]), edges[:-1], axis=1).T

PEAKS = declare_sums(
    Sums("peaks", "estimate", lambda _: dict(peak=52), reduce, np.fmax, version={sums})
)
declare(
    FromSums(
        name="peak", title="Peak", best="low", sums=(PEAKS,), version={formula},
        value=lambda s: np.nan_to_num(s["peak"]) + {shift}, mcse=lambda s: 0 * s["peak"],
    )
)
"""
PRELUDE = f"""
import pickle, tsmc
from tsmc.analysis.absent_measures import why_absent
STUDY, out = {STUDY!r}, {{}}

def run(folder, **flags):
    return tsmc.run(STUDY, folder, workers=1, progress=lambda *_: None, **flags)

def refusal(function, *arguments):
    try:
        function(*arguments)
    except tsmc.InputError as error:
        return str(error)
"""
STORE = "run('kept'), run('reduced', keep_replicates=False), run('some', keep_replicates=300)"


def peak(factor=1, sums=1, shift=0, formula=1):
    return PEAK.format(factor=factor, sums=sums, shift=shift, formula=formula)


def release(module, script):
    """Run a script in a tsmc that has the module, and return what it put in `out`."""
    ending = "with open('out.pickle', 'wb') as file: pickle.dump(out, file)"
    code = "\n".join([module, PRELUDE, textwrap.dedent(script), ending])
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 0, done.stderr
    return pickle.loads(Path("out.pickle").read_bytes())


def true_peaks(folder):
    fits = tsmc.load(folder).replicates()
    return fits["estimate"].abs().groupby([fits["label"], fits["parameter"]], sort=False).max()


@pytest.mark.parametrize("before", ["", peak(factor=0.5)], ids=["added", "corrected"])
def test_old_sums_never_pass_for_new_ones(before):
    release(before, STORE)
    out = release(
        peak(sums=2 if before else 1),
        """
        out["kept"] = tsmc.load("kept").summary
        for name, keep in (("reduced", False), ("some", 300)):
            opened = tsmc.load(name)
            out[name] = [opened.summary]
            out[name, "why"] = why_absent(opened, opened.summary, "peak")
            out[name, "compare"] = refusal(tsmc.compare, name, "peak")
            more = run(name, replications=2000, keep_replicates=keep)
            out[name] += [more.summary, tsmc.load(name).summary]
            out[name, "fits"] = more.manifest.timings[-1]["fits"]
        stop = {"measure": "peak", "mcse": 1, "max_replications": 5000}
        stopping = STUDY | {"stop": stop, "keep_replicates": False}
        del stopping["replications"]
        out["stop"] = refusal(tsmc.run, stopping, "reduced")
        out["left"] = tsmc.load("reduced").manifest.complete
        out["fresh"] = run("reduced", fresh=True, keep_replicates=False).summary
        """,
    )
    assert out["kept"]["peak"].tolist() == out["fresh"]["peak"].tolist()
    assert out["kept"]["peak"].tolist() == true_peaks("kept").tolist()
    for name in ("reduced", "some"):
        for summary in out[name]:
            assert summary[["peak", "peak_mcse"]].isna().all(axis=None)
            assert summary["mse"].notna().all()
        assert out[name, "why"] == OUTDATED
        assert OUTDATED in out[name, "compare"]
        assert out[name, "fits"] == 2 * 1000
    assert "--fresh" in out["stop"]
    assert out["left"]


def test_a_corrected_formula_replaces_the_stored_numbers_and_no_others():
    summarize = "tsmc.summarize(tsmc.load('kept').replicates(), 'estimate', out='made')"
    load = "out = {name: tsmc.load(name).summary for name in ('kept', 'reduced', 'made', 'some')}"
    old = release(peak(shift=5), f"{STORE}\n{summarize}\n{load}")
    blocks("some")[0].unlink()
    new = release(peak(formula=2), f"{load}\nrun('reduced', keep_replicates=False)")
    for name in ("kept", "reduced", "made"):
        np.testing.assert_allclose(new[name]["peak"], old[name]["peak"] - 5)
        pd.testing.assert_frame_equal(*(s[name].drop(columns="peak") for s in (old, new)))
    assert new["some"]["peak"].isna().any()  # rather than the peak of the blocks that are left
    assert new["some"]["mse"].equals(old["some"]["mse"])
    assert pd.read_parquet("reduced/summary.parquet")["peak"].equals(new["reduced"]["peak"])


def test_correcting_the_built_in_sums_leaves_the_counts_of_fits():
    old = tsmc.run(STUDY, "reduced", keep_replicates=False).summary
    corrected = """
from tsmc.measures.sums import SUMS
for sums in SUMS.values():
    object.__setattr__(sums, "version", 2)
"""
    out = release(
        corrected,
        """
        out["opened"] = tsmc.load("reduced").summary
        more = run("reduced", replications=1500, keep_replicates=False)
        out["more"], out["why"] = more.summary, why_absent(more, more.summary, "mse")
        """,
    )
    counts = ["replications", "failed", "missing_se"]
    pd.testing.assert_frame_equal(out["opened"][counts], old[counts])
    assert set(out["more"]["failed"]) == {0}
    for summary in (out["opened"], out["more"]):
        assert summary[["mean", "mse", "mse_top_share", "coverage"]].isna().all(axis=None)
    assert out["why"] == OUTDATED


def test_a_folder_of_format_1_says_why_it_lacks_a_later_measure(cli):
    shutil.copytree(ROOT / "tests/store/format1", ".", dirs_exist_ok=True)
    results = tsmc.load("moments")
    assert why_absent(results, results.summary, "mae") == OUTDATED
    label = results.summary["label"][results.summary["mae"].isna()].iloc[0]
    words = "moments", "--measure", "mae", "--where", f"label={label}"
    assert "--fresh" in cli("compare", *words, status=2).stderr
    with pytest.raises(tsmc.InputError, match="--fresh"):
        long_form(results, results.summary.query("label == @label"), ["mae"])
    assert tsmc.load("kept").summary["mae"].notna().all()


def test_an_old_summary_opens_without_its_estimates():
    shutil.copytree(ROOT / "tests/store/format1/imported", "imported")
    Path("imported/replicates.parquet").unlink()
    summary = tsmc.load("imported").summary
    assert summary["mean"].notna().all()
    assert summary["mae"].isna().all()


def test_a_name_that_is_taken_is_refused():
    with pytest.raises(ValueError, match="'moments' and 'mine' both have a field named 'n'"):
        declare_sums(Sums("mine", "estimate", lambda _: {"n": 52}, print))
    with pytest.raises(ValueError, match="two kinds of sums are named 'moments'"):
        declare_sums(Sums("moments", "estimate", lambda _: {"other": 52}, print))
    with pytest.raises(ValueError, match="two measures are named 'bias'"):
        declare(replace(MEASURES["mse"], name="bias"))
