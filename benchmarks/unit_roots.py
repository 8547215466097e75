"""Tests and `arma_mle` beside their baselines: `python benchmarks/unit_roots.py [NAME]...`."""

import io
import sys

import numpy as np
import pandas as pd
import yaml
from comparison import against_loops, both, loop_in_r
from harness import HERE, WORK, Job, Timing, chosen, command, in_turns, report, study_run
from scipy import stats


def baseline(name: str, replications: int) -> Job:
    return command(sys.executable, HERE / "unit_roots_baselines.py", name, replications)


def adf() -> None:
    study = {
        "replications": 2_000_000,
        "sample_size": 200,
        "model": {"name": "arma", "d": 1},
        "tests": {"name": "adf", "lags": "aic"},
    }
    against_loops("adf with AIC lags", study, statsmodels=(baseline("adfuller", 1000), 1000, 300))


def same_quantiles(theirs: Timing) -> None:
    """Stop unless all agree. Both sides have as many replications, and so the same MCSE."""
    frame = pd.read_csv(io.StringIO(theirs.output), index_col=[0, 1, 2])
    ours = pd.read_parquet(WORK / "out" / "summary.parquet").set_index(frame.index.names)
    ours = ours.loc[frame.index]
    z = (frame - ours[frame.columns]).to_numpy() / ours[frame.columns + "_mcse"].to_numpy() / 2**0.5
    if not np.abs(z).max() < stats.norm.isf(0.0005 / z.size):
        sys.exit(f"the quantiles differ: z = {np.abs(z).max()}")


def fuller() -> None:
    bundled = yaml.safe_load((HERE.parent / "configs" / "dickey_fuller.yaml").read_text())
    study = {key: bundled[key] for key in ("seed", "sample_size", "model", "tests", "quantiles")}
    study |= {"replications": 1_000_000, "keep_replicates": True}
    ours, theirs = in_turns(study_run(study), baseline("fuller", 1_000_000), repeats=5)
    same_quantiles(theirs)
    title, ratio = "Fuller's table, 1,000,000", theirs.seconds / ours.seconds
    report(f"{title}: faster than NumPy", ratio, "x", 3, None, both(ours, theirs))
    report(f"{title}: memory", ours.megabytes, "MB", None, 500, "")


def arma() -> None:
    study = {
        "replications": 300_000,
        "sample_size": 200,
        "model": {"name": "arma", "phi1": 0.5, "theta1": 0.3},
        "estimators": "arma_mle",
    }
    statsmodels = baseline("arima", 300), 300, 200
    against_loops("arma_mle", study, statsmodels=statsmodels, **loop_in_r("arima.R", 1000, 30))


if __name__ == "__main__":
    chosen({each.__name__: each for each in (adf, fuller, arma)})
