"""This module names the summary's columns, so that factors and measures never share a name."""

from collections.abc import Container

from tsmc.measures.catalogue import LEADING

#: A factor cannot have these names. The list is fixed, since a factor's column must never change:
#: any other measure gives way to a factor of its name.
_RESERVED = {
    *("model", "innovations", "sample_size", "estimator", "label", "parameter", "scenario"),
    *("scenario_id", "measure", "truth", "replications", "failed", "warned", "missing_se"),
    *("mse_top_share", "mse_unreliable", "partial", "target_met"),
    *LEADING,
    *(f"{name}_mcse" for name in LEADING),
}


def is_reserved(name: str) -> bool:
    """Tell whether every summary has a column of this name, which nothing can take from it."""
    return name in _RESERVED


def free_name(name: str, prefix: str, taken: set[str]) -> str:
    """Return the column for a parameter or option: its name, with a prefix if that is in use."""
    while name in _RESERVED or name in taken:
        name = f"{prefix}_{name}"
    return name


def measure_column(name: str, factors: Container[str]) -> str:
    """Return the column for a measure: its name, with a prefix if a factor has that name."""
    return f"measure_{name}" if name in factors else name
