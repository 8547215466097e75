"""Stored results, opened for reading. No plugin code is run."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.summary.cells import Cells
from tsmc.analysis.summary.levelling import Place, in_places, lowered, resummarised, uneven_places
from tsmc.analysis.summary.own_cells import GROWS
from tsmc.analysis.summary.replicates import long_frame
from tsmc.analysis.summary.selection import Factors, select, with_factors
from tsmc.analysis.summary.stored import parse_summary, up_to_date
from tsmc.analysis.summary.table import summary_table
from tsmc.errors import InputError
from tsmc.measures.catalogue import Catalogue, members
from tsmc.measures.kept import Kept
from tsmc.measures.own import ENDINGS
from tsmc.measures.tails import lacks_mcse
from tsmc.plugins.methods import UNDEFINED
from tsmc.store.evaluations import Evaluations
from tsmc.store.failure_notes import Note, pooled
from tsmc.store.folder import MANIFEST, RESULTS, Folder
from tsmc.store.gather import scenario_covers
from tsmc.store.manifest import Manifest
from tsmc.study.design import Scenario
from tsmc.study.schema.keys import Outputs
from tsmc.study.summary_columns import measure_column
from tsmc.text import count, unknown


class Results:
    """The stored results of a study, as `run`, `load`, `merge` and `summarize` return them.

    The methods `replicates`, `failures` and `progress` give what lies behind the summary.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each cell: a scenario, a sample size, a method and one of its values. The columns
        are the factors, the truth, the counts of fits, and each measure with its Monte Carlo
        standard error, such as `bias` and `bias_mcse`.
    path : Path
        The folder that holds the results.
    partial : bool
        Whether some of the study's replicates have not been run yet.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> results = tsmc.run(study)
    >>> results.summary.query("parameter == 'phi1'")["truth"].tolist()
    [0.5, 0.5]
    >>> results.path.name, results.partial
    ('tiny', False)
    """

    def __init__(
        self, folder: Folder, manifest: Manifest, evaluations: Evaluations | None = None
    ) -> None:
        self.folder, self.manifest = folder, manifest
        self.catalogue = Catalogue(manifest.measures)
        self._evaluations = evaluations or Evaluations(folder)
        # Another run may use the folder next, so what is small is read now.
        self._stored_summary = folder.read_summary() if manifest.complete else None
        folder.pin()
        #: For results that `levelled` returned, these are the results with all their replicates.
        self.unlevelled = self
        #: The places whose methods `levelled` could not bring to the same replicates.
        self.uneven: frozenset[Place] = frozenset()
        #: The comparisons that claims have made. A run hands on those of its rounds of `--decide`.
        self.weighed: dict[object, Any] = {}

    def __repr__(self) -> str:
        return f"<tsmc results in {self.path}{', partial' if self.partial else ''}>"

    @property
    def path(self) -> Path:
        """The folder that holds the results."""
        return self.folder.path

    @property
    def partial(self) -> bool:
        """Whether some of the study's replicates have not been run yet."""
        return not self.manifest.complete or bool(self.summary["partial"].any())

    @property
    def superseded(self) -> bool:
        """Whether the folder has since been used for another run."""
        return self._stored_summary not in (None, self.folder.read_summary())

    @property
    def paired(self) -> bool:
        """Whether methods can be paired. Estimates made elsewhere may not name their replicate."""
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
        """The table of measures, with a row for each cell.

        It is computed from the blocks if the run is unfinished or its summary file is damaged.
        """
        if self._stored_summary and (parsed := parse_summary(self._stored_summary)):
            return up_to_date(*parsed, self.folder, self.manifest, self.study, self.column)
        if self.manifest.design is None:
            raise InputError(f"{self.path} has no whole summary; run tsmc summarize again")
        return self.with_own_measures(summary_table(self.folder, self.manifest).to_pandas())

    def with_own_measures(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Fill in the columns of the users' own measures, in some rows of a summary.

        The rows must include all the values of each of their fits.
        """
        if not self.catalogue.own or rows.empty:
            return rows
        cells, records = Cells(self.folder, self.manifest, rows, self._evaluations), {}
        for row, cell in cells.each(rows.index):
            records[row] = record = dict[str, Any]()
            for name, measure in self.catalogue.own.items():
                result, column = cell.own.result(measure), self.column(name)
                record[column], record[f"{column}_mcse"] = result.estimate.value, result.mcse
                record[f"{column}_unreliable"] = result.unreliable
                record[f"{column}_note"] = result.reason or GROWS * result.grows
        return rows.assign(**pd.DataFrame.from_dict(records, orient="index"))

    @cached_property
    def levelled(self) -> "Results":
        """These results, cut so that the methods of a scenario and size have the same replicates.

        Whatever sets methods side by side starts from this. It is these very results if nothing
        needs to be cut. The rows of the summary keep their index.
        """
        places = uneven_places(self.folder, self.manifest)
        if not places:
            return self
        cut = Results(self.folder, lowered(self.manifest, places), self._evaluations)
        cut._stored_summary, cut.unlevelled, cut.levelled = self._stored_summary, self, cut
        cut.uneven = frozenset(place for place, shared in places.items() if not shared)
        cut.summary = resummarised(
            self.summary, self.folder, cut.manifest, places.keys() - cut.uneven
        )
        if self.catalogue.own:
            whole = cut.summary
            changed = cut.with_own_measures(whole[in_places(whole, places.keys() - cut.uneven)])
            cut.summary = whole.copy()
            for name, ending in product(self.catalogue.own, ENDINGS):
                column = self.column(name) + ending
                cut.summary[column] = self.summary[column]
                cut.summary.loc[changed.index, column] = changed[column]
        cut.study = self.study
        return cut

    @cached_property
    def places(self) -> Factors:
        return Factors(self.labelled)

    @cached_property
    def cells(self) -> Cells:
        """The numbers behind the summary's rows, by their index, for pairing."""
        return Cells(self.folder, self.manifest, self.summary, self._evaluations)

    def column(self, name: str) -> str:
        """Return the summary's column for a measure: its name, unless a factor has that name."""
        return measure_column(
            name,
            [*self.manifest.scenario_columns, *self.manifest.option_columns, *self.law_factors],
        )

    def measures(self, names: Iterable[str]) -> list[str]:
        """Return the names, with each family replaced by its members at the study's levels."""
        return members(names, self.study.levels)

    def values(self, rows: pd.DataFrame, name: str) -> tuple[pd.Series, pd.Series]:
        """Return a measure and its MCSE in rows of the summary, with NaN where it is absent."""
        column, nothing = self.column(name), pd.Series(np.nan, rows.index)
        return rows.get(column, nothing), rows.get(f"{column}_mcse", nothing)

    def own_notes(self, rows: pd.DataFrame, name: str) -> list[str]:
        """Return sentences on where a user's own measure failed in these rows, and on its kind."""
        if name not in self.catalogue.own:
            return []
        value, mcse = self.values(rows, name)
        notes = zip(value.isna(), mcse.isna(), rows[f"{self.column(name)}_note"], strict=True)
        counts, sentences = Counter(each for each in notes if each[-1]), []
        for (absent, bare, note), cells in counts.most_common(3):
            lack = "is absent" if absent else "has no MCSE" if bare else "needs care"
            sentences.append(f"The measure {name} {lack} in {count(cells, 'cell')}: {note}.")
        return sentences

    def undefined(self, rows: pd.DataFrame) -> pd.Series:
        """Count, in rows of the summary, the successful fits that lack an optional value."""
        return rows.get(self.column(UNDEFINED), pd.Series(0, rows.index))

    def fitted(self, rows: pd.DataFrame) -> pd.Series:
        """Count, in rows of the summary, the fits that gave the value."""
        return rows["replications"] - rows["failed"] - self.undefined(rows)

    def level_of(self, rows: pd.DataFrame) -> pd.Series:
        """Return the confidence level of rows of the summary, or NaN where a row mixes several."""
        levels = self.study.confidence_levels
        if len(levels) > 1 and "level" in rows:
            return pd.to_numeric(rows["level"], errors="coerce")
        return pd.Series(np.nan if levels[1:] else levels[0], rows.index)

    def heavy(self, rows: pd.DataFrame, name: str) -> pd.Series:
        """Mark the rows whose tails are too heavy for the measure's MCSE to be trusted."""
        if name in self.catalogue.own:
            return rows[f"{self.column(name)}_unreliable"].astype(bool)
        moment = getattr(self.catalogue.shown(name), "moment", 0)
        heavy = lacks_mcse(rows[self.column("tail_index")], self.fitted(rows), moment)
        return (heavy & (moment != 2)) | (rows["mse_unreliable"] & (moment >= 2))

    @cached_property
    def labelled(self) -> pd.DataFrame:
        """The summary, with columns added for `scenario` and the innovations' parameters."""
        return with_factors(self.manifest, self.summary)

    @property
    def law_factors(self) -> list[str]:
        return list(self.manifest.design.laws[0]) if self.manifest.design else []

    def replicates(self, **where: Any) -> pd.DataFrame:
        """Return the kept estimates, with a row for each cell and replicate.

        Parameters
        ----------
        **where
            Conditions that choose cells by the columns of the summary. Each is a value, a list of
            values, or an interval such as `{"from": 0.2, "to": 0.6}`. The default is every cell.

        Returns
        -------
        pandas.DataFrame
            The cell's factors and truth, then `replicate`, `estimate` and `se`. The columns
            `lower`, `upper` and `p_value` are there if a method gives them. A failed fit has NaN,
            and the `estimate` of a forecast is its error. If a value is optional, `undefined` marks
            the successful fits that lack it.

        Raises
        ------
        InputError
            If no cell meets the conditions, or the study kept no estimates.

        Examples
        --------
        >>> import tsmc
        >>> study = {
        ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
        ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
        ... }
        >>> fits = tsmc.run(study).replicates(sample_size=30, parameter="phi1")
        >>> len(fits), fits["replicate"].tolist()[:3]
        (20, [0, 1, 2])
        """
        rows = select(self.labelled, where)
        factors = [*self.manifest.scenario_columns, "estimator", "label", "parameter", "truth"]
        return long_frame(rows[factors], list(self.replicates_of(rows).values()), self.column)

    def require_replicates(self) -> None:
        if not self.manifest.study["keep_replicates"]:
            raise InputError(
                f"{self.path} holds no single estimates; run the study with keep_replicates: true"
            )

    def replicates_of(self, rows: pd.DataFrame) -> dict[int, Kept]:
        """Return the kept estimates behind rows of the summary, by their index."""
        if not rows[self.column("kept")].any():
            self.require_replicates()
        kept = {i: cell.gathered.kept.take(slice(None)) for i, cell in self.cells.each(rows.index)}
        return {index: kept[index] for index in rows.index}

    def totals(self, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """Count each method's attempted, failed and warned fits, in these rows or in all."""
        rows = self.summary if rows is None else rows
        fits = rows.drop_duplicates([name for name in self.factors if name != "parameter"])
        return fits.groupby("label", sort=False)[["replications", "failed", "warned"]].sum()

    def always_failed(self) -> pd.Index:
        """Return the labels of the methods that never gave a result."""
        totals = self.totals()
        return totals.index[totals["failed"] == totals["replications"]]

    def progress(self) -> tuple[int, int]:
        """Count the fits that are stored in intact blocks, and those that the study asks for.

        Returns
        -------
        done : int
            The number of fits that are stored, including those that failed.
        wanted : int
            The number of fits in the whole study.

        Examples
        --------
        >>> import tsmc
        >>> study = {
        ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
        ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
        ... }
        >>> tsmc.run(study, shard="1/2").progress()
        (20, 40)
        """
        if self.manifest.design is None:
            fits = int(self.totals()["replications"].sum())
            return fits, fits
        done = wanted = 0
        for scenario in self.manifest.scenarios.values():
            for cover in scenario_covers(self.folder, self.manifest, scenario):
                done += cover.done * len(cover.fits)
                wanted += cover.needs.replications * len(cover.fits)
        return done, wanted

    def notes(self, keep_replicates: bool = False) -> Iterator[tuple[Scenario, Note]]:
        for scenario in self.manifest.scenarios.values():
            covers = scenario_covers(self.folder, self.manifest, scenario)
            for note in pooled((n for cover in covers for n in cover.notes()), keep_replicates):
                yield scenario, note

    def failures(self) -> pd.DataFrame:
        """List the reasons why fits failed or gave a warning.

        Returns
        -------
        pandas.DataFrame
            A row for each scenario, sample size, method and reason. `kind` is "failed" or "warned",
            and `fits` counts them. `first_replicate` is the first that had this reason, which
            `tsmc replay` can run again.

        Examples
        --------
        >>> import tsmc
        >>> study = {
        ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
        ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
        ... }
        >>> failures = tsmc.run(study).failures()
        >>> failures[["label", "kind", "reason", "fits"]].values.tolist()
        []
        """
        variants = self.manifest.design.by_key if self.manifest.design else {}
        level = ["level"] if self.study.confidence_levels[1:] else []
        rows = [
            (
                scenario.label,
                note.fit.size,
                variants[note.fit.estimator].label,
                *([variants[note.fit.estimator].level] if level else []),
                note.kind,
                note.reason,
                note.count,
                note.first,
                scenario.id,
            )
            for scenario, note in self.notes()
        ]
        names = ["scenario", "sample_size", "label", *level, "kind", "reason", "fits"]
        return pd.DataFrame(rows, columns=[*names, "first_replicate", "scenario_id"])


def load(path: str | Path) -> Results:
    """Open a results folder, even while its study is running. No plugin's code is run.

    Parameters
    ----------
    path : str or Path
        The folder. The bare name of a study stands for `results/<name>`.

    Returns
    -------
    Results
        The results that are stored there.

    Raises
    ------
    InputError
        If this is not a results folder, or a newer tsmc wrote it in a newer format.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> _ = tsmc.run(study)
    >>> tsmc.load("tiny").summary["sample_size"].unique().tolist()
    [30, 60]
    """
    for candidate in (Path(path), RESULTS / path):
        folder = Folder(candidate)
        if manifest := folder.manifest():
            folder.changing = not manifest.complete
            return Results(folder, manifest)
    others = [str(each.parent) for each in RESULTS.glob(f"*/{MANIFEST}")]
    hint = unknown("folder", path, others) if others else "`tsmc run` makes one"
    raise InputError(f"{path} is not a results folder: {hint}")


def load_all(path: str | Path | None) -> list[Results]:
    """Open the results in `path` or, if it has none of its own, those of every study in it."""
    root = RESULTS if path is None else Path(path)
    below = [] if (root / MANIFEST).is_file() else sorted(root.glob(f"*/{MANIFEST}"))
    if not below:
        return [load(root)]
    studies = [load(path.parent) for path in below]
    return [results for results in studies if not results.manifest.shard] or studies
