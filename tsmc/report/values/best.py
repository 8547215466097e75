"""Which method a table marks as the best, and whether its lead is resolved."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd

from tsmc.analysis.comparison import paired
from tsmc.analysis.comparison.compare import best
from tsmc.analysis.comparison.naming import in_sentence
from tsmc.analysis.comparison.normal_scores import bonferroni, of_estimate, spent
from tsmc.analysis.results import Results
from tsmc.analysis.summary.levelling import in_places
from tsmc.analysis.summary.selection import groups
from tsmc.measures import catalogue
from tsmc.measures.estimate import Estimate
from tsmc.measures.measure import Measure, Shown
from tsmc.report.values.footnotes import Footnote, Topic
from tsmc.report.values.marks import FAILED, HEAVY, NO_VALUE
from tsmc.report.values.ratios_and_averages import Recipe, reduced_again, sources
from tsmc.study.schema.table_keys import TableSpec

BOLD, ITALIC = "bold", "italic"
_ALPHA = 0.05
#: This holds the best of some rival entries, with any ties, and whether the lead is resolved.
Lead = tuple[pd.Index, bool]


@dataclass(frozen=True)
class _Contest:
    """Some entries that differ only in their method, and how the best of them is judged."""

    entries: pd.DataFrame
    measure: Shown  # Its field `best` follows the key `better`.
    level: float  # This is the confidence level of its intervals.
    #: The entries are ratios or differences whose order may not be that of the measure itself.
    without_baseline: bool

    def losses(self, values: Any) -> Any:
        return self.measure.shortfall(values, self.level)


def faces(results: Results, long: pd.DataFrame, spec: TableSpec) -> pd.Series:
    """Return each entry's typeface: bold if it beats every rival shown, italic if it may not."""
    face, compared = pd.Series("", long.index), set()
    for contest in _contests(results, long, spec):
        compared.add(contest.measure.name)
        if lead := _lead(results, contest):
            face[lead[0]] = BOLD if lead[1] else ITALIC
    for name in long["measure"].unique():
        if name not in compared:
            why = "no value of it is better than another, unless the key `better` says so"
            if _judged(results, spec, name).best:
                why = "the table has no two methods that give it in the same cell"
            logging.getLogger("tsmc").warning("`bold` marks no %s: %s", name, why)
    return face


def face_notes(
    results: Results, long: pd.DataFrame, face: pd.Series, spec: TableSpec
) -> Iterator[Footnote]:
    """Explain where these typefaces are not what the numbers shown would suggest."""
    notes = []
    for contest in _contests(results, long, spec):
        name, marked = contest.measure.name, face[contest.entries.index] != ""
        if (better := spec.named_for("better", name)) is not None:
            way = {"lower": "lowest", "higher": "highest"}.get(better)
            if not way:
                target = 100 * better if contest.entries["_per_cent"].all() else better
                way = f"nearest to {target:g}{'%' * bool(contest.entries['_per_cent'].all())}"
            notes.append(f"The best {in_sentence(contest.measure)} is the {way}.")
        if not marked.any():
            notes.append(
                "No method is marked as the best where the stored results cannot compare the "
                "methods on the same replicates. If fits failed, run again with --keep-replicates."
            )
        elif contest.without_baseline:
            entry = "ratio" if spec.relative_to else "difference"
            notes.append(
                f"The best method is judged on the {in_sentence(contest.measure)}, not its {entry}."
            )
        elif not (marked & _least(contest.losses(contest.entries["_value"]))).any():
            notes.append(
                "The best method is judged on the replicates where the rivals succeeded too. So it "
                "may not have the best number shown, which leaves out other replicates."
            )
    return (Footnote(Topic.BEST, note) for note in dict.fromkeys(notes))


def _judged(results: Results, spec: TableSpec, name: str) -> Shown:
    """Return a measure with the direction or the target that `better` gives it."""
    measure, better = results.catalogue.shown(name), spec.named_for("better", name)
    if better is None:
        return measure
    if isinstance(better, str):
        return replace(measure, best="low" if better == "lower" else "high")
    return replace(measure, best="level", target=better)


def _contests(results: Results, long: pd.DataFrame, spec: TableSpec) -> Iterator[_Contest]:
    """Yield each group of entries that differ only in their method, and of which one is best.

    An entry with no value is a rival only if it lacks one for want of pairing.
    """
    rivals = long[long["_value"].notna() | (long.get("_obstacle", "") != "")]
    levels = results.level_of(results.summary).map(Estimate.exact).to_dict()
    for key, part in groups(rivals, [*results.manifest.scenario_columns, "parameter", "measure"]):
        measure = _judged(results, spec, key["measure"])
        if len(part) > 1 and measure.best:
            # A coverage that is reduced over several levels has their like reduction as its aim.
            first = part.iloc[0]
            recipe = first["_recipe"] if spec.over else Recipe((first["_row"],))
            level = reduced_again(recipe, levels, relative=False).value
            yield _Contest(part, measure, level, _misleads(results, spec, part, measure))


def _misleads(results: Results, spec: TableSpec, part: pd.DataFrame, measure: Shown) -> bool:
    """Tell whether the ratios or differences may rank the methods otherwise than the measure."""
    if not spec.baseline or measure.name in catalogue.PLAIN:
        return False
    if measure.best in ("level", "zero"):
        return measure.best == "level" or not spec.relative_to
    values = results.values(sources(results, part), measure.name)[0]
    return bool(spec.relative_to and (values < 0).any())


def _least(losses: Any) -> Any:
    return np.isclose(losses, np.nanmin(losses), rtol=1e-10, atol=0)


def _lead(results: Results, contest: _Contest) -> Lead | None:
    """Find the best of some rival entries, or return None if they cannot be compared fairly."""
    part, measure = contest.entries, contest.measure
    if part["_value"].isna().any():
        return None
    if results.uneven and in_places(sources(results, part), results.uneven).any():
        return None
    if not (isinstance(measure, Measure) and results.paired):  # Nothing can be paired.
        return part.index[_least(contest.losses(part["_shown"]))], False
    if "_estimate" in part and part["_estimate"].notna().all():
        return _reduced_lead(results, contest)
    lead = best(results, part["_row"].tolist(), measure)
    if not (lead and lead.leaders):
        return None
    return part.index[part["_row"].isin(lead.leaders)], lead.resolved


def _reduced_lead(results: Results, contest: _Contest) -> Lead | None:
    """Find the best of some entries that `over` has reduced."""
    part = contest.entries
    if (losses := _reduced_losses(results, contest, part)) is None:
        return None
    tied = _least([loss.value for loss in losses])
    leaders, rivals = part.index[tied], part.index[~tied]
    threshold = bonferroni(_level_of_look(results, sources(results, part)), max(len(rivals), 1))
    pairs: Iterator[list[Estimate] | None]
    pairs = ([losses[tied.argmax()], losses[i]] for i in np.flatnonzero(~tied))
    if len(part) > 2 and _has_gaps(results, part):
        # Two methods share more replicates than all do, and the lead must hold on those too.
        twos = (part.loc[list(two)] for two in product(leaders, rivals))
        pairs = chain(pairs, (_reduced_losses(results, contest, two) for two in twos))
    clear = all(two and of_estimate(two[1] - two[0]) > threshold for two in pairs)
    return leaders, clear and not rivals.empty and HEAVY not in "".join(part["_marks"])


def _has_gaps(results: Results, entries: pd.DataFrame) -> bool:
    """Tell whether these entries may rest on different replicates."""
    # Estimates that were made elsewhere can have gaps where no fit is said to have failed.
    return bool({FAILED, NO_VALUE} & set("".join(entries["_marks"]))) or not results.manifest.design


def _reduced_losses(
    results: Results, contest: _Contest, entries: pd.DataFrame
) -> list[Estimate] | None:
    """Return the losses of these entries on the replicates that they share, if they can be had."""
    estimates, plain = entries["_estimate"].tolist(), contest.without_baseline
    if plain or _has_gaps(results, entries):
        common = _on_common_replicates(results, sources(results, entries), contest.measure.name)
        if common is None:
            return None
        estimates = [reduced_again(recipe, common, not plain) for recipe in entries["_recipe"]]
    losses = list(map(contest.losses, estimates))
    return None if np.isnan([loss.value for loss in losses]).any() else losses


def _on_common_replicates(
    results: Results, rows: pd.DataFrame, name: str
) -> dict[int, Estimate] | None:
    """Estimate a measure in each row, on the replicates where all these methods succeeded."""
    estimates: dict[int, Estimate] = {}
    for _, alike in groups(rows, [each for each in results.factors if each != "label"]):
        rivals = alike.index.tolist()
        common = paired.on_common_replicates(results.cells, results.catalogue.measure(name), rivals)
        if common is None:
            return None
        estimates |= zip(rivals, common, strict=True)
    return estimates


def _level_of_look(results: Results, rows: pd.DataFrame) -> float:
    """Return the level at which to test a lead, allowing for the looks that `--decide` took."""
    manifest = results.manifest
    if not manifest.decided:
        return _ALPHA
    counts = set(zip(rows["scenario_id"], rows["replications"], strict=True))
    return min(spent(_ALPHA, n, manifest.wanted(manifest.scenarios[each])) for each, n in counts)
