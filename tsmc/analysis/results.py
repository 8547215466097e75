"""Stored results, opened for reading. No plugin code is run."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tsmc.analysis.summary.cells import Cells
from tsmc.analysis.summary.replicates import long_frame
from tsmc.analysis.summary.selection import Factors, select, with_factors
from tsmc.analysis.summary.table import summary_table
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.measures.kept import Kept
from tsmc.measures.tails import lacks_mcse
from tsmc.store.failure_notes import Note, pooled
from tsmc.store.folder import MANIFEST, RESULTS, Folder
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.study.design import Scenario
from tsmc.study.schema.keys import Outputs
from tsmc.study.summary_columns import measure_column
from tsmc.text import unknown


class Results:
    """`summary` is a pandas frame; `replicates()` and `failures()` give more."""

    def __init__(self, folder: Folder, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        # Another run may use the folder next, so what is small is read now.
        self._stored_summary = folder.read_summary() if manifest.complete else None
        folder.pin()

    def __repr__(self) -> str:
        return f"<tsmc results in {self.path}{', partial' * self.partial}>"

    @property
    def path(self) -> Path:
        return self.folder.path

    @property
    def partial(self) -> bool:
        return not self.manifest.complete or bool(self.summary["partial"].any())

    @property
    def superseded(self) -> bool:
        """Whether the folder has since been used for another run."""
        return self._stored_summary not in (None, self.folder.read_summary())

    @property
    def paired(self) -> bool:
        """Estimates made elsewhere may not say which replicate each is from."""
        return bool(self.manifest.study.get("paired", True))

    def require_pairs(self) -> None:
        if not self.paired:
            raise InputError("pairing needs each row's replicate; summarize again with --replicate")

    @cached_property
    def study(self) -> Outputs:
        study = self.manifest.study
        return Outputs.model_validate({k: v for k, v in study.items() if k in Outputs.model_fields})

    @property
    def factors(self) -> list[str]:
        """The columns that together tell the rows of the summary apart."""
        return [*self.manifest.scenario_columns, "label", "parameter"]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Rebuilt from the blocks if the run is unfinished or its summary file is damaged."""
        try:
            if self._stored_summary is not None:
                with pq.ParquetFile(pa.BufferReader(self._stored_summary)) as file:
                    return self._with_all_columns(file.read().to_pandas())
        except (OSError, pa.ArrowException):
            pass
        if self.manifest.design is None:
            raise InputError(f"{self.path} has no whole summary; run tsmc summarize again")
        return summary_table(self.folder, self.manifest).to_pandas()

    def _with_all_columns(self, stored: pd.DataFrame) -> pd.DataFrame:
        """A summary of format 1 keeps its numbers, and gains the measures that it lacks."""
        if self.column("kept") in stored:
            return stored
        self.summary = stored
        if self.manifest.design is None:
            whole = pa.table(self.cells.imported.columns(stored, self.study)).to_pandas()
        else:
            whole = summary_table(self.folder, self.manifest).to_pandas()
        added = whole[[name for name in whole if name not in stored]]
        return pd.concat(
            [stored, added.where(whole["replications"] == stored["replications"])], axis=1
        )

    @cached_property
    def places(self) -> Factors:
        return Factors(self.labelled)

    @cached_property
    def cells(self) -> Cells:
        """The numbers behind the summary's rows, by their index, for pairing."""
        return Cells(self.folder, self.manifest, self.summary)

    def column(self, name: str) -> str:
        """Of a measure in the summary: its name, unless a factor has that."""
        return measure_column(
            name, [*self.manifest.scenario_columns, *self.manifest.option_columns]
        )

    def measures(self, names: Iterable[str]) -> list[str]:
        """With each family, such as `rejection`, replaced by its members at the study's levels."""
        return catalogue.members(names, self.study.levels)

    def values(self, rows: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
        """A measure and its MCSE in rows of the summary; NaN where there is none."""
        column, nothing = self.column(name), pd.Series(np.nan, rows.index)
        return rows.get(column, nothing), rows.get(f"{column}_mcse", nothing)

    def heavy(self, rows: pd.DataFrame, name: str) -> pd.Series:
        """Where the tails are too heavy for the measure's MCSE to be trusted."""
        moment = getattr(catalogue.shown(name), "moment", 0)
        fitted = rows["replications"] - rows["failed"]
        heavy = lacks_mcse(rows[self.column("tail_index")], fitted, moment)
        return (heavy & (moment != 2)) | (rows["mse_unreliable"] & (moment >= 2))

    @cached_property
    def labelled(self) -> pd.DataFrame:
        """The summary with its further factors."""
        return with_factors(self.manifest, self.summary)

    @property
    def law_factors(self) -> list[str]:
        return list(self.manifest.design.laws[0]) if self.manifest.design else []

    def replicates(self, **where: Any) -> pd.DataFrame:
        """Every kept estimate in the chosen cells, as in `results.replicates(sample_size=100)`."""
        rows = select(self.labelled, where)
        factors = [*self.manifest.scenario_columns, "estimator", "label", "parameter", "truth"]
        return long_frame(rows[factors], list(self.replicates_of(rows).values()), self.column)

    def require_replicates(self) -> None:
        if not self.manifest.study["keep_replicates"]:
            raise InputError(
                f"{self.path} holds no single estimates; run the study with keep_replicates: true"
            )

    def replicates_of(self, rows: pd.DataFrame) -> dict[int, Kept]:
        """For rows of `summary`, by their index."""
        if not rows[self.column("kept")].any():
            self.require_replicates()
        found = {i: cell.gathered.kept.take(slice(None)) for i, cell in self.cells.each(rows.index)}
        return {index: found[index] for index in rows.index}

    def totals(self, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Fits attempted, failed and warned, by label: in these rows of the summary, or in all."""
        rows = self.summary if rows is None else rows
        fits = rows.drop_duplicates([name for name in self.factors if name != "parameter"])
        return fits.groupby("label", sort=False)[["replications", "failed", "warned"]].sum()

    def always_failed(self) -> pd.Index:
        """The labels of the methods that never gave a result."""
        totals = self.totals()
        return totals.index[totals["failed"] == totals["replications"]]

    def progress(self) -> tuple[int, int]:
        """Fits stored and fits wanted, counted from the blocks that are intact now."""
        if self.manifest.design is None:
            return (int(self.totals()["replications"].sum()),) * 2
        done = wanted = 0
        for scenario in self.manifest.scenarios.values():
            for cover in scenario_covers(self.folder, self.manifest, scenario):
                done += cover.done * len(cover.fits)
                wanted += cover.needs.replications * len(cover.fits)
        return done, wanted

    def notes(self, keep_replicates: bool = False) -> Iterator[tuple[Scenario, Note]]:
        for scenario in self.manifest.scenarios.values():
            found = scenario_covers(self.folder, self.manifest, scenario)
            for note in pooled((n for cover in found for n in cover.notes()), keep_replicates):
                yield scenario, note

    def failures(self) -> pd.DataFrame:
        """Failed and warned fits by scenario, sample size, estimator and reason."""
        variants = self.manifest.design.by_key if self.manifest.design else {}
        rows = [
            (
                *(scenario.label, note.fit.size, variants[note.fit.estimator].label),
                *(note.kind, note.reason, note.count, note.first, scenario.id),
            )
            for scenario, note in self.notes()
        ]
        names = ["scenario", "sample_size", "label", "kind", "reason", "fits", "first_replicate"]
        return pd.DataFrame(rows, columns=[*names, "scenario_id"])


def load(path: str | Path) -> Results:
    """Open a results folder. A bare study name stands for `results/<name>`."""
    for candidate in (Path(path), RESULTS / path):
        folder = Folder(candidate)
        if manifest := folder.manifest():
            folder.changing = not manifest.complete
            return Results(folder, manifest)
    others = [str(each.parent) for each in RESULTS.glob(f"*/{MANIFEST}")]
    hint = unknown("folder", path, others) if others else "`tsmc run` makes one"
    raise InputError(f"{path} is not a results folder: {hint}")


def load_all(path: str | Path | None) -> list[Results]:
    """The results in `path`; if it has none of its own, those of every study below it."""
    root = RESULTS if path is None else Path(path)
    below = [] if (root / MANIFEST).is_file() else sorted(root.glob(f"*/{MANIFEST}"))
    if not below:
        return [load(root)]
    found = [load(each.parent) for each in below]
    return [results for results in found if not results.manifest.shard] or found
