"""The page's scripts read the summary as a column of numbers for each factor and measure."""

import base64
import json
import re
from typing import Any

import numpy as np

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import varying
from tsmc.measures import catalogue
from tsmc.report.figures.panel_grid import heading_of
from tsmc.report.figures.style import BAND, COLOURS, ideal_value, ramp
from tsmc.report.page.opening_view import opening_view
from tsmc.report.tables.csv_and_json import csv_field, csv_heading
from tsmc.report.values.long_form import one_measure, present
from tsmc.report.values.marks import MEANINGS, NEAR_ZERO, WRONG_SIZE
from tsmc.report.values.replicate_sets import replicate_sets
from tsmc.report.values.units import in_per_cent
from tsmc.report.wording.headings import Wording, wording_of
from tsmc.report.wording.level_order import levels, numbered, ranks
from tsmc.study.schema.table_keys import TableSpec
from tsmc.text import parse_scalar, spell

#: A longer summary is held to seven digits, which halves the file.
_ROWS_IN_FULL = 10_000


def page_data(results: Results) -> dict[str, Any]:
    """Return all that the scripts need, ready to be written as JSON."""
    results = results.levelled
    frame, manifest, wording = results.summary, results.manifest, wording_of(results)
    label_parts = [n for n in ("estimator", *manifest.option_columns) if frame[n].nunique() > 1]
    if frame["label"].nunique() == frame["estimator"].nunique():
        label_parts = []  # They would say no more than the label does.
    factors = [*varying(frame, [*manifest.scenario_columns, "parameter"]), *label_parts, "label"]
    in_summary = [measure.name for measure in results.catalogue.in_summary(results.study.levels)]
    offered = present(results, frame, [*in_summary, *catalogue.PLAIN])
    mark_codes: dict[str | None, int] = {None: 0}
    measures = [_measure(results, name, mark_codes, wording) for name in offered]
    return {
        "folder": results.path.as_posix(),
        "partial": results.partial,
        "factors": [
            _factor(results, name, wording) | {"partOfLabel": name in label_parts}
            for name in factors
        ],
        "measures": measures,
        "levelFactor": results.manifest.level_column,
        "opening": _opening(results),
        "ratios": _ratios(results),
        "failed": _packed(frame["failed"]),
        "replications": _packed(frame["replications"]),
        "kept": _packed(frame[results.column("kept")].fillna(0).astype(int)),
        "marks": list(mark_codes),
        "markOrder": list(MEANINGS),
        "meanings": MEANINGS,
        "colours": COLOURS,
        "ramp": ramp(64),
        "band": BAND,
    }


def _confidence_levels(results: Results) -> list[float]:
    """Return the confidence levels, in the order of their codes."""
    name = results.manifest.level_column
    return levels(results, results.summary, name) if name else list(results.study.confidence_levels)


def _opening(results: Results) -> dict[str, Any]:
    """Return the opening view, with each level of its filters replaced by that level's code."""
    view, filters = opening_view(results), {}
    for name, shown in view.filters.items():
        every = levels(results, results.summary, name)
        filters[name] = [code for code, level in enumerate(every) if level in shown]
    return {"measure": view.measure, "x": view.x, "filters": filters, "note": view.note}


def _ratios(results: Results) -> dict[str, Any]:
    """Return what ratios.js needs, or under `refusal` the reason why it can give no ratios."""
    if not results.paired:
        return {"refusal": "Ratios need to know which replicate each estimate came from."}
    if results.partial:
        return {"refusal": "This page gives ratios only when the run has finished."}
    return {
        "replicateSets": _packed(replicate_sets(results, results.summary)),
        "nearZeroMark": NEAR_ZERO,
        "wrongSizeMark": WRONG_SIZE,
    }


def _packed(column: Any) -> dict[str, str]:
    """Encode a column of numbers as base64, in the smallest type that holds them."""
    values = np.asarray(column)
    kind = "f8"
    if values.dtype.kind in "iu":
        kind = next((t for t in ("u1", "u2", "u4") if values.max() <= np.iinfo(t).max), kind)
    elif len(values) > _ROWS_IN_FULL:
        with np.errstate(over="ignore"):
            same = np.allclose(values.astype("f4"), values, rtol=1e-7, atol=0, equal_nan=True)
        counts = np.all(np.nan_to_num(values) % 1 == 0)
        kind = "f4" if same and not counts else kind
    return {"type": kind, "base64": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _word(value: Any) -> str:
    """Write a value as an item of a command's comma-separated list, in quotes if it needs them."""
    text = spell(value)
    plain = re.fullmatch(r'[^"(),]+(\([^()]*\))?', text) and ".." not in text
    same = not isinstance(value, str) or parse_scalar(text) == text
    return text if plain and same else json.dumps(text, ensure_ascii=False)


def _factor(results: Results, name: str, wording: Wording) -> dict[str, Any]:
    """Describe a factor's levels, and give each row of the summary the code of its level."""
    frame = results.summary

    def level(value: Any) -> dict[str, Any]:
        stem, number = "", value if frame[name].dtype.kind in "iuf" else None
        if name == "parameter" and (parts := numbered(value)):
            stem, number = parts
        return {
            "text": wording.value(name, value).text or "none",
            "heading": heading_of(results, {name: value}, wording) or f"no {name}",
            "stem": stem,
            "number": number if number is not None and np.isfinite(float(number)) else None,
            "word": _word(value),
            "value": spell(value),
            "csv": csv_field(value),
            "csvHeading": csv_field(csv_heading(name, value)),
        }

    return {
        "name": name,
        "title": "plugin" if name == "estimator" else wording.text(name) or name,
        "word": _word(name),
        "csv": csv_field(name),
        "levels": [level(value) for value in levels(results, frame, name)],
        "codes": _packed(ranks(results, frame, name)),
    }


def _measure(
    results: Results, name: str, mark_codes: dict[str | None, int], wording: Wording
) -> dict[str, Any]:
    """Describe a measure, with its value, MCSE and footnote marks in each row of the summary.

    Each new set of marks is added to `mark_codes`. Code 0 means that the row lacks the measure.
    """
    frame, measure = results.summary, results.catalogue.shown(name)
    cells = one_measure(results, frame, name)
    for marks in cells["_marks"].unique():
        mark_codes.setdefault(marks, len(mark_codes))
    cells = cells.reindex(frame.index)
    failed = cells["_failed"].fillna(frame["failed"]).astype(int)
    return {
        "name": name,
        "title": wording.text("measure", name) or measure.title,
        "ideals": [ideal_value(measure, level) for level in _confidence_levels(results)],
        "perCent": in_per_cent(TableSpec(), measure),
        "divisible": name not in catalogue.PLAIN,
        "fromKept": measure.needs_replicates,
        "failed": _packed(failed) if (failed != frame["failed"]).any() else None,
        "values": _packed(cells["_value"]),
        "mcses": _packed(cells["_mcse"]) if cells["_mcse"].notna().any() else None,
        "marks": _packed(
            cells["_marks"].map(mark_codes.get, na_action="ignore").fillna(0).astype(int)
        ),
    }
