"""The columns of a summary, which tables, figures, claims and stopping rules refer to by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    title: str
    best: str | None = None  # "low", "high", "zero" or "level"
    needs_replicates: bool = False


#: In the order of the summary, where each is followed by its `_mcse`.
MEASURES = {
    "bias": Measure("Bias", "zero"),
    "variance": Measure("Variance", "low"),
    "mse": Measure("MSE", "low"),
    "mean": Measure("Mean"),
    "relative_bias": Measure("Relative bias", "zero"),
    "squared_bias": Measure("Squared bias", "low"),
    "empirical_se": Measure("Empirical SE", "low"),
    "rmse": Measure("RMSE", "low"),
    "median_bias": Measure("Median bias", "zero", needs_replicates=True),
    "median_abs_error": Measure("Median absolute error", "low", needs_replicates=True),
    "model_se": Measure("Model SE"),
    "model_se_relative_error": Measure("Relative error of model SE", "zero"),
    "coverage": Measure("Coverage", "level"),
    "bias_eliminated_coverage": Measure("Bias-eliminated coverage", "level", True),
    "power": Measure("Power", "high"),
}
#: Other numbers that a table can show.
PLAIN = {
    "truth": Measure("Truth"),
    "replications": Measure("Replications"),
    "failed": Measure("Failed", "low"),
    "warned": Measure("Warned", "low"),
    "missing_se": Measure("Missing SE", "low"),
    "mse_top_share": Measure("Largest share of MSE"),
}
SHOWN = MEASURES | PLAIN

RESERVED = {
    *("model", "innovations", "sample_size", "estimator", "label", "parameter"),
    *("scenario", "scenario_id", "measure", "mse_unreliable", "partial", "target_met"),
    *SHOWN,
    *(f"{name}_mcse" for name in MEASURES),
}


def free_name(name: str, prefix: str, taken: set[str]) -> str:
    """The column for a parameter or option: its own name unless that is in use."""
    while name in RESERVED or name in taken:
        name = f"{prefix}_{name}"
    return name
