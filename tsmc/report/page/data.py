"""The summary as the page's scripts read it: a column of numbers for each factor and measure."""

import base64
import json
import re
from typing import Any

import numpy as np

from tsmc.analysis.results import Results
from tsmc.analysis.summary.selection import varying
from tsmc.measures import catalogue
from tsmc.report.figures.style import BAND, COLOURS, ideal_value, ramp
from tsmc.report.tables.csv_and_json import csv_cell, csv_heading
from tsmc.report.tables.table import in_per_cent
from tsmc.report.values.long_form import one_measure, present, usual_measures
from tsmc.report.values.marks import MEANINGS
from tsmc.report.wording.headings import Wording, kinds, wording_of
from tsmc.report.wording.level_order import levels, numbered, ranks
from tsmc.study.schema.table_and_figure_keys import TableSpec
from tsmc.text import parse_scalar, spell

#: A longer summary is held to seven digits, which halves the file.
_ROWS_IN_FULL = 10_000


def page_data(results: Results) -> dict[str, Any]:
    frame, manifest, wording = results.summary, results.manifest, wording_of(results)
    parts = [n for n in ("estimator", *manifest.option_columns) if frame[n].nunique() > 1]
    if frame["label"].nunique() == frame["estimator"].nunique():
        parts = []  # they say no more than the label
    names = [*varying(frame, [*manifest.scenario_columns, "parameter"]), *parts, "label"]
    every = [each.name for each in catalogue.in_summary(results.study.levels)]
    offered = present(results, frame, [*every, *catalogue.PLAIN])
    usual = results.measures(usual_measures(results, frame, ["mse"]))
    usual.sort(key=lambda name: catalogue.shown(name).at != 0.05)
    numeric = [n for n in names if n in manifest.scenario_columns and frame[n].dtype.kind in "iuf"]
    numeric += ["parameter"] * ("parameter" in names and "forecaster" in kinds(results).values())
    x = max(numeric, key=lambda name: frame[name].nunique(), default="label")
    marks: dict[str | None, int] = {None: 0}
    return {
        "folder": results.path.as_posix(),
        "partial": results.partial,
        "factors": [_factor(results, n, wording) | {"partOfLabel": n in parts} for n in names],
        "measures": [_measure(results, name, marks) for name in offered],
        "start": {
            "measure": next(each for each in (*usual, "failed") if each in offered),
            "x": x,
            "colour": None if x == "label" else "label",
        },
        "failed": _packed(frame["failed"]),
        "replications": _packed(frame["replications"]),
        "kept": _packed(frame[results.column("kept")].fillna(0).astype(int)),
        "marks": list(marks),
        "meanings": MEANINGS,
        "colours": COLOURS,
        "ramp": ramp(64),
        "band": BAND,
    }


def _packed(column: Any) -> dict[str, str]:
    """In the smallest type that holds it."""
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
    """As one item of a flag's list."""
    text = spell(value)
    plain = re.fullmatch(r'[^"(),]+(\([^()]*\))?', text) and ".." not in text
    same = not isinstance(value, str) or parse_scalar(text) == text
    return text if plain and same else json.dumps(text, ensure_ascii=False)


def _factor(results: Results, name: str, wording: Wording) -> dict[str, Any]:
    frame = results.summary

    def level(value: Any) -> dict[str, Any]:
        stem, number = "", value if frame[name].dtype.kind in "iuf" else None
        if name == "parameter" and (parts := numbered(value)):
            stem, number = parts
        return {
            "text": wording.value(name, value).text or "none",
            "heading": wording.condition(name, value).text or f"no {name}",
            "stem": stem,
            "number": number if number is not None and np.isfinite(float(number)) else None,
            "word": _word(value),
            "csv": csv_cell(value),
            "csvHeading": csv_cell(csv_heading(name, value)),
        }

    return {
        "name": name,
        "title": "plugin" if name == "estimator" else wording.factor(name).text,
        "word": _word(name),
        "csv": csv_cell(name),
        "levels": [level(value) for value in levels(results, frame, name)],
        "codes": _packed(ranks(results, frame, name)),
    }


def _measure(results: Results, name: str, marks: dict[str | None, int]) -> dict[str, Any]:
    """`marks` gains each new set of footnote marks. Its code 0 is for a row without the measure."""
    frame, measure = results.summary, catalogue.shown(name)
    cells = one_measure(results, frame, name)
    codes = {each: marks.setdefault(each, len(marks)) for each in cells["_marks"].unique()}
    cells = cells.reindex(frame.index)
    return {
        "name": name,
        "title": measure.title,
        "ideal": ideal_value(measure, results.study.level),
        "perCent": in_per_cent(TableSpec(), name),
        "fromKept": measure.needs_replicates,
        "values": _packed(cells["_value"]),
        "mcses": _packed(cells["_mcse"]) if cells["_mcse"].notna().any() else None,
        "marks": _packed(cells["_marks"].map(codes).fillna(0).astype(int)),
    }
