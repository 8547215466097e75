"""The manifest of format 1, which release 0.1.0 wrote.

Blocks of that format do not say which truths they were scored against, nor which libraries made
them. The migration saves both from the old manifest under the key `format_1`, which later runs
carry forward.
"""

from collections.abc import Mapping
from typing import Any

from tsmc.plugins.methods import ESTIMATE, SE


def migrate(data: dict[str, Any]) -> None:
    """Change a manifest's JSON, in place, to today's format. The blocks stay as they are.

    Format 2 differs from format 3 in its blocks, and in having no measures of the user's own.
    """
    data.setdefault("measures", [])
    if data["format_version"] != 1:
        return
    design = data["design"] or {"variants": [], "scenarios": []}
    for variant in design["variants"]:
        variant["channels"] = [ESTIMATE, SE] if variant.pop("standard_errors") else [ESTIMATE]
    data["study"] = {"significance": [0.05], "quantiles": []} | data["study"]
    truths = {scenario["key"]: scenario["truth"] for scenario in design["scenarios"]}
    data |= {
        "decided": {},
        "aliases": None,
        "format_1": {"versions": data["versions"], "truths": truths},
    }


def former_truth(format_1: Mapping[str, Any], scenario: str) -> Mapping[str, float] | None:
    """Return the truths, by name, that a scenario's blocks of format 1 were scored against."""
    truth: Mapping[str, float] | None = format_1.get("truths", {}).get(scenario)
    return truth


def former_versions(format_1: Mapping[str, Any]) -> dict[str, str]:
    """Return the versions of the libraries that made a folder's blocks of format 1."""
    return dict(format_1.get("versions", {}))
