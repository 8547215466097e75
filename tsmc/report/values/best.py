"""Which method a table marks as the best, and whether its lead is resolved."""

import logging
from collections.abc import Iterator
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
from tsmc.report.values.footnotes import Footnote, Topic
from tsmc.report.values.marks import FAILED, HEAVY
from tsmc.report.values.ratios_and_averages import reduced_again, sources

BOLD, ITALIC = "bold", "italic"
_ALPHA = 0.05
#: This holds the best of some rival entries, with any ties, and whether the lead is resolved.
Lead = tuple[pd.Index, bool]


def faces(results: Results, long: pd.DataFrame) -> pd.Series:
    """Return each entry's typeface: bold if it beats every rival shown, italic if it may not."""
    face, compared = pd.Series("", long.index), set()
    for name, part in _rivals(results, long):
        compared.add(name)
        if lead := _lead(results, part, name):
            face[lead[0]] = BOLD if lead[1] else ITALIC
    for name in long["measure"].unique():
        if name not in compared:
            why = "no value of it is better than another"
            if catalogue.shown(name).best:
                why = "the table has no two methods that give it in the same cell"
            logging.getLogger("tsmc").warning("`bold` marks no %s: %s", name, why)
    return face


def face_notes(results: Results, long: pd.DataFrame, face: pd.Series) -> Iterator[Footnote]:
    """Explain where these typefaces are not what the numbers shown would suggest."""
    notes = []
    for name, part in _rivals(results, long):
        measure, marked = catalogue.shown(name), face[part.index] != ""
        if not marked.any():
            notes.append(
                "No method is marked as the best where the stored results cannot compare the "
                "methods on the same replicates. If fits failed, run again with --keep-replicates."
            )
        elif measure.best == "level" and "_base" in part:
            notes.append(f"The best method is judged on the {in_sentence(name)}, not its ratio.")
        elif not (marked & _least(measure.shortfall(part["_value"], results.study.level))).any():
            notes.append(
                "The best method is judged on the replicates where the rivals succeeded too. So it "
                "may not have the best number shown, which leaves out other replicates."
            )
    return (Footnote(Topic.BEST, note) for note in dict.fromkeys(notes))


def _rivals(results: Results, long: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each group of entries that differ only in their method, with their measure's name.

    An entry with no value is a rival only if it lacks one for want of pairing.
    """
    rivals = long[long["_value"].notna() | (long.get("_obstacle", "") != "")]
    for key, part in groups(rivals, [*results.manifest.scenario_columns, "parameter", "measure"]):
        if len(part) > 1 and catalogue.shown(key["measure"]).best:
            yield key["measure"], part


def _least(losses: Any) -> Any:
    return np.isclose(losses, np.nanmin(losses), rtol=1e-10, atol=0)


def _lead(results: Results, part: pd.DataFrame, name: str) -> Lead | None:
    """Find the best of some rival entries, or return None if they cannot be compared fairly."""
    if part["_value"].isna().any():
        return None
    if results.uneven and in_places(sources(results, part), results.uneven).any():
        return None
    if name in catalogue.PLAIN or not results.paired:  # Nothing can be paired.
        losses = catalogue.shown(name).shortfall(part["_value"], results.study.level)
        return part.index[_least(losses)], False
    if "_estimate" in part and part["_estimate"].notna().all():
        return _reduced_lead(results, part, name)
    lead = best(results, part["_row"].tolist(), catalogue.measure(name))
    if not (lead and lead.leaders):
        return None
    return part.index[part["_row"].isin(lead.leaders)], lead.resolved


def _reduced_lead(results: Results, part: pd.DataFrame, name: str) -> Lead | None:
    """Find the best of some entries that `over` has reduced."""
    measure, behind, marks = (
        catalogue.measure(name),
        sources(results, part),
        "".join(part["_marks"]),
    )
    estimates = part["_estimate"].tolist()
    undivided = measure.best == "level" and "_base" in part
    # Estimates that were made elsewhere can have gaps where no fit is said to have failed.
    if FAILED in marks or undivided or not results.manifest.design:
        if (common := _on_common_replicates(results, behind, name)) is None:
            return None
        estimates = [reduced_again(recipe, common, not undivided) for recipe in part["_recipe"]]
    losses = [measure.shortfall(each, results.study.level) for each in estimates]
    if np.isnan(values := [loss.value for loss in losses]).any():
        return None
    tied = _least(values)
    leader = losses[int(tied.argmax())]
    scores = [of_estimate(loss - leader) for loss, tie in zip(losses, tied, strict=True) if not tie]
    clear = bool(scores) and all(
        z > bonferroni(_level_of_look(results, behind), len(scores)) for z in scores
    )
    return part.index[tied], clear and HEAVY not in marks


def _on_common_replicates(
    results: Results, rows: pd.DataFrame, name: str
) -> dict[int, Estimate] | None:
    """Estimate a measure in each row, on the replicates where all these methods succeeded."""
    estimates: dict[int, Estimate] = {}
    for _, alike in groups(rows, [each for each in results.factors if each != "label"]):
        rivals = alike.index.tolist()
        common = paired.on_common_replicates(results.cells, catalogue.measure(name), rivals)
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
