"""The file `manifest.json`, which says what a results folder holds and in which format."""

import json
import platform
import sys
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from tsmc.compat.reading.manifest import former_truth, migrate
from tsmc.errors import InputError
from tsmc.store.stored_ranges import Needs
from tsmc.study.design import Design, FitKey, Scenario
from tsmc.version import __version__

#: Raise this for any change that an older reader would misread, and extend `migrate`.
FORMAT_VERSION = 3


@dataclass
class Manifest:
    study: dict[str, Any]  # as validated, with published files read in
    scenario_columns: list[str]
    option_columns: list[str]
    design: Design | None = None  # None for estimates made elsewhere
    complete: bool = False
    replications: dict[str, int] = field(default_factory=dict)  # wanted, by scenario key
    shard: tuple[int, int] | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)
    plugin_files: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)  # of the last run that computed anything
    timings: list[dict[str, Any]] = field(default_factory=list)  # one entry per run
    #: The fits that `--decide` took further, by scenario key. Each is a list of the variant's key,
    #: the sample size, the replications and the number kept.
    decided: dict[str, list[list[Any]]] = field(default_factory=dict)
    #: What blocks of format 1 do not say about themselves. Only `tsmc.compat` looks inside.
    format_1: dict[str, Any] = field(default_factory=dict)
    #: Fingerprints that stand for those of format 1 in the keys; None until such a folder is run.
    aliases: dict[str, str] | None = field(default_factory=dict)
    #: What the users' own measures declare about themselves, for `OwnMeasure.of`.
    measures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """The scenarios by their ids. Estimates made elsewhere have none."""
        return self.design.by_id if self.design else {}

    @property
    def level_column(self) -> str | None:
        """The column that holds the confidence level, if the study has several."""
        return self.design.level_column if self.design else None

    @property
    def setting_columns(self) -> list[str]:
        """The columns that tell scenarios apart, which the sample size and the level do not."""
        others = "sample_size", self.level_column
        return [name for name in self.scenario_columns if name not in others]

    def wanted(self, scenario: Scenario) -> int:
        """Return a scenario's replications, without any that `--decide` added."""
        return self.replications[scenario.key]

    def needs(self, scenario: Scenario) -> Needs:
        assert self.design is not None
        needs = Needs.of(self.study, self.design, scenario, self.wanted(scenario))
        return replace(needs, former_truth=former_truth(self.format_1, scenario.key))

    def demands(self, scenario: Scenario) -> list[tuple[Needs, list[FitKey]]]:
        """Return the scenario's fits, in groups that need the same numbers of replicates."""
        assert self.design is not None
        usual, groups = self.needs(scenario), dict[tuple[int, int], list[FitKey]]()
        further = {
            (key, size): (n, max(keep, usual.keep))
            for key, size, n, keep in self.decided.get(scenario.key, ())
        }
        for fit in self.design.fits(scenario):
            groups.setdefault(further.get(fit, (usual.replications, usual.keep)), []).append(fit)
        return [
            (replace(usual, replications=n, keep=keep), fits) for (n, keep), fits in groups.items()
        ]

    def to_bytes(self) -> bytes:
        data = {"format": "tsmc", "format_version": FORMAT_VERSION} | vars(self)
        data["design"] = self.design and self.design.to_json()
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        try:
            data = json.loads(path.read_bytes())
            if data["format"] != "tsmc":
                raise KeyError
            if data["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path.parent} is in format version {data['format_version']}, from a newer "
                    f"tsmc; tsmc {__version__} reads up to version {FORMAT_VERSION}. Upgrade tsmc."
                )
            migrate(data)
            data["design"] = data["design"] and Design.from_json(data["design"])
            data["shard"] = data["shard"] and tuple(data["shard"])
            return cls(**{each.name: data[each.name] for each in fields(cls)})
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged, or is not tsmc's. Use another folder, or remove the file and "
                "run the study again, which reuses every finished block."
            ) from None


def software_versions() -> dict[str, str]:
    """Return the versions of tsmc, Python and the libraries that this process has used."""
    import scipy  # noqa: F401  (a plugin's process may have drawn from it)

    libraries = ("numpy", "numba", "scipy", "pyarrow", "pandas")
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in libraries}
    machine = f"{platform.system()} {platform.machine()}"
    versions = {"tsmc": __version__, "python": platform.python_version(), "platform": machine}
    return versions | {name: version for name, version in loaded.items() if version}
