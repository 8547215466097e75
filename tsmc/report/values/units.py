"""The units in which a table shows its numbers: as they are, in per cent, or times a `scale`.

This adds three columns to the long form. An entry shows `_shown` times `_scale`, and `_per_cent`
says that it is then in per cent. `_shown` is the value, unless a count is shown as a share.
"""

import pandas as pd

from tsmc.analysis.results import Results
from tsmc.measures import catalogue
from tsmc.measures.measure import Shown
from tsmc.measures.shares import is_share
from tsmc.report.values.ratios_and_averages import derive
from tsmc.study.schema.table_keys import TableSpec


def in_per_cent(spec: TableSpec, measure: Shown) -> bool:
    """Tell whether a table shows this measure in per cent, whichever value it is a measure of."""
    if spec.named_for("scale", measure.name):
        return False
    if measure.counts_fits:
        return bool(spec.percent)
    by_default = measure.at is not None and not isinstance(spec.scale, float)
    wanted = by_default if spec.percent is None else spec.percent
    return wanted and measure.share and not spec.relative_to


def scale_of(spec: TableSpec, measure: Shown) -> float:
    """Return the number by which the key `scale` multiplies this measure."""
    name = measure.name
    if isinstance(spec.scale, float) and not (
        name in catalogue.PLAIN or in_per_cent(spec, measure)
    ):
        return spec.scale
    return float(spec.named_for("scale", name) or 1)


def derive_in_units(results: Results, long: pd.DataFrame, spec: TableSpec) -> pd.DataFrame:
    """Apply `derive` to the long form, and add the columns that give each entry's unit."""
    names = {name: results.catalogue.shown(name) for name in long["measure"].unique()}
    derived = derive(results, long, spec)
    shown = derived["_value"].copy()
    if counts := [n for n, each in names.items() if each.counts_fits and in_per_cent(spec, each)]:
        shares = long[long["measure"].isin(counts)]
        shares = shares.assign(_value=shares["_value"] / shares["replications"])
        shown[derived["measure"].isin(counts)] = derive(results, shares, spec)["_value"].to_numpy()
    per_cent = derived["measure"].isin([name for name in names if in_per_cent(spec, names[name])])
    if (
        spec.percent
        and "mean" in names
        and not spec.relative_to
        and scale_of(spec, names["mean"]) == 1
    ):
        binary = _values_of_zeros_and_ones(results)
        if any(name.casefold() in ("parameter", "horizon") for name in spec.over):
            binary = [None] if set(long["parameter"]) <= set(binary) else []
        per_cent |= (derived["measure"] == "mean") & derived["parameter"].isin(binary)
    scales = derived["measure"].map({name: scale_of(spec, names[name]) for name in names})
    return derived.assign(_shown=shown, _per_cent=per_cent, _scale=scales.mask(per_cent, 100.0))


def _values_of_zeros_and_ones(results: Results) -> list[str | None]:
    """Return the values that are 0 or 1 in every fit of the study, so that a mean is a share."""
    rows = results.summary.dropna(subset="mean")
    binary = is_share(
        catalogue.measure("mean"), rows["mean"], rows["variance"], results.fitted(rows)
    )
    always = pd.Series(binary, rows.index).groupby(rows["parameter"]).all()
    return list(always.index[always])
