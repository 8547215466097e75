"""The factors of a summary that are not among its columns."""

import pandas as pd

from tsmc.analysis.select import shown, varying
from tsmc.store.manifest import Manifest


def with_factors(manifest: Manifest, frame: pd.DataFrame) -> pd.DataFrame:
    """Adds the parameters of the innovations, and `scenario`, which names each by what sets it
    apart."""
    names = varying(frame, [c for c in manifest.scenario_columns if c != "sample_size"])
    prefixes = ["" if name in ("model", "innovations") else f"{name}=" for name in names]
    cells = frame.drop_duplicates("scenario_id")[["scenario_id", *names]]
    labels = {
        key: ", ".join(p + shown(v) for p, v in zip(prefixes, values, strict=True) if shown(v))
        for key, *values in cells.itertuples(index=False)
    }
    for key, scenario in manifest.scenarios.items():
        if scenario.name:
            labels[key] = scenario.name + f", {scenario.innovations}" * ("innovations" in names)
    derived = {"scenario": frame["scenario_id"].map(labels)}
    if design := manifest.design:
        laws = pd.DataFrame(design.laws, [each.id for each in design.scenarios])
        derived |= {name: frame["scenario_id"].map(laws[name]) for name in laws}
    return frame.assign(**derived)
