"""Any measures with any keys give a table, a figure or a clear error, and no key is ignored.

Set TSMC_LONG to draw many more examples.
"""

import contextlib
import logging
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import tsmc
from tests.report.methods import TESTS, run_own
from tsmc.api.table import table
from tsmc.cli import main
from tsmc.errors import InputError
from tsmc.measures import catalogue
from tsmc.report.figures.figure import plots
from tsmc.report.tables.arrangement import arrange
from tsmc.report.wording.level_order import levels
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.study.schema.table_keys import TableSpec

LONG = bool(os.environ.get("TSMC_LONG"))
MEASURES = [*catalogue.MEASURES, *catalogue.FAMILIES]
REDUCTIONS = ["mean", "min", "max", "geometric_mean", "median"]
WAYS = ["lower", "higher", 0.5]
KINDS = ["line", "power", "heatmap", "nested_loop", "zip", "distribution", "discrepancy"]


def examples(quick, long):
    """Return the settings of a test. Its examples are small, so a failure is not shrunk."""
    return settings(
        max_examples=long if LONG else quick,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product(
        [["a", "b"], [10, 20], range(40)], names=["method", "n", "rep"]
    )
    fits = pd.DataFrame({"b": rng.standard_t(2, len(index)), "se": 1.0}, index).reset_index()
    fits.loc[::17, "b"] = np.nan
    estimators = ["ar_ols", {"name": "ar_ochi", "c1": [0, 1]}]
    studies = {
        "estimators": {"estimators": estimators, "exclude": {"phi1": 0.7, "sample_size": 30}},
        "tests": TESTS | {"significance": [0.1, 0.2], "quantiles": [0.5]},
        "forecasters": {"forecasters": ["last", "forecast_ar"], "horizons": [1, 2]},
        "failures": {"estimators": ["patchy", "lopsided"], "sample_size": 30},
        "not_kept": {"estimators": ["ar_ols", "patchy"], "keep_replicates": False},
    }
    with contextlib.chdir(tmp_path_factory.mktemp("prepared")):
        here = Path.cwd()
        for name, keys in studies.items():
            run_own(out=name, replications=100, **keys)
        columns = {"estimate": "b", "truth": 0, "se": "se", "method": "method", "by": ["n"]}
        tsmc.summarize(fits, **columns, replicate="rep", out="imported")
        tsmc.summarize(fits, **columns, out="unpaired")
    return {name: tsmc.load(here / name) for name in [*studies, "imported", "unpaired"]}


def _last_levels(frame, factors):
    return [{name: frame[name].dropna().unique().tolist()[-1]} for name in factors]


@st.composite
def keys_of(draw, results, figure):
    """Draw a few keys. Most name what these results have, so that most examples are made."""
    frame = results.labelled
    factors = [*results.factors, "estimator", *results.manifest.option_columns, "scenario"]
    varying = [name for name in factors if frame[name].nunique(dropna=False) > 1]
    factor = st.sampled_from([*varying * 4, *factors, "measure", "truth"])
    some_factors = st.lists(factor, min_size=1, max_size=2, unique=True)
    label = st.sampled_from(frame["label"].unique().tolist())
    names = MEASURES if figure else [*MEASURES, *catalogue.PLAIN]
    had = [n for n in results.measures(names) if results.values(frame, n)[0].notna().any()]
    conditions = [{n: level} for n in varying for level in frame[n].dropna().unique().tolist()]
    offered = {
        "where": st.sampled_from(conditions),
        "rows": some_factors,
        "columns": some_factors,
        "split": st.lists(factor, min_size=1, max_size=1),
        "relative_to": label,
        "over": st.dictionaries(factor, st.sampled_from(REDUCTIONS), min_size=1, max_size=2),
    }
    if figure:
        offered |= {"x": factor, "y": factor, "color": factor, "log": st.just(True)}
        offered |= {"highlight": st.lists(label, min_size=1, max_size=1)}
    else:
        offered |= {"bold": st.just(True), "percent": st.just(True), "mcse": st.just(False)}
        offered |= {"digits": st.just(12), "caption": st.just("Mine"), "label": st.just("tab:x")}
        one = st.sampled_from(had)
        offered |= {
            "difference_from": label,
            "order": st.sampled_from(_last_levels(frame, varying)),
        }
        offered |= {
            "scale": st.just(1000) | st.dictionaries(one, st.just(10), min_size=1, max_size=1)
        }
        offered |= {"better": st.dictionaries(one, st.sampled_from(WAYS), min_size=1, max_size=1)}
        offered |= {"cell": st.tuples(one, one).map("{{{0[0]}}} [{{{0[1]}}}]".format)}
        offered |= {"labels": st.sampled_from([{name: "Mine"} for name in ("label", *had)])}
    chosen = draw(st.lists(st.sampled_from(list(offered)), min_size=1, max_size=4, unique=True))
    keys = {key: draw(offered[key]) for key in chosen}
    if "cell" not in keys and draw(st.integers(0, 5)):
        measure = st.sampled_from([*had * 4, *names])
        keys["measures"] = draw(st.lists(measure, min_size=1, max_size=2, unique=True))
    return keys | ({"kind": draw(st.sampled_from(["line", *KINDS]))} if figure else {})


def flags(keys):
    for key, value in keys.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif isinstance(value, dict):
            for name, level in value.items():
                quoted = (
                    f'"{level}"' if key in ("where", "order") and isinstance(level, str) else level
                )
                yield f"--{flag}={name}{':' if key == 'labels' else '='}{quoted}"
        else:
            yield f"--{flag}={','.join(value) if isinstance(value, list) else value}"


def without(keys, key):
    return {name: value for name, value in keys.items() if name != key}


def keys_that_must_tell(keys):
    """Return the keys to remove in turn. The cells that `where` drops may not hold an extreme."""
    extreme = {"min", "max", "median"} & set(keys.get("over", {}).values())
    return [key for key in keys if key != "kind" and not (key == "where" and extreme)]


def report(results, keys, format):
    words = ["report", str(results.path), *flags(keys)]
    if format != "terminal":
        words += ["--format", format, "--output", "-"]
    return CliRunner().invoke(main, words, catch_exceptions=False)


def table_already_has(results, keys, key):
    """Tell whether the table without this key is already as the key asks."""
    parts = list(arrange(results, TableSpec(**without(keys, key))))
    long = pd.concat(part.long for part in parts)
    if key in ("rows", "columns"):
        return all(set(keys[key]) <= set(getattr(part, key)) for part in parts)
    if key == "split":
        return long[keys[key][0]].nunique(dropna=False) == 1
    if key == "where":
        return all((long[name] == level).all() for name, level in keys[key].items())
    if key == "measures":
        return set(long["measure"]) <= set(results.measures(keys[key]))
    if key == "percent":
        return any(catalogue.shown(name).at for name in long["measure"])
    if key == "order":  # The level comes first already, or is not shown.
        ((name, level),) = keys[key].items()
        return all(
            name not in part.rows + part.columns
            or level not in levels(results, part.long, name)[1:]
            for part in parts
        )
    if key == "labels":  # What it renames is not shown.
        (name,) = keys[key]
        return name not in set(long["measure"]) or "caption" in keys
    if key == "cell":  # In CSV, it is as if `measures` named them.
        return set(long["measure"]) <= set(TableSpec(cell=keys[key]).asked)
    if key == "better":  # There is nothing to compare, as the warning about `bold` says.
        return long["label"].nunique() == 1
    if key == "mcse":
        return not (long["_mcse"] > 0).any()
    return long["_value"].isna().all()


def check_table(results, keys, format):
    made = report(results, keys, format)
    if made.exit_code:
        assert made.exit_code == 2 and "Error: " in made.stderr
        return
    assert made.stdout.strip()
    for key in keys_that_must_tell(keys):
        if f"`{key}`" not in made.stderr and len(keys) > 1:
            other = report(results, without(keys, key), format)
            if not other.exit_code and other.stdout == made.stdout:
                assert table_already_has(results, keys, key), f"{key} is ignored"


@examples(25, 400)
@given(data=st.data())
def test_any_table_is_made_or_refused_and_heeds_its_keys(prepared, data):
    results = prepared[data.draw(st.sampled_from(list(prepared)))]
    format = data.draw(st.sampled_from(["terminal", "csv", "latex", "markdown"]))
    check_table(results, data.draw(keys_of(results, figure=False)), format)


@examples(2, 15)
@given(data=st.data())
def test_any_table_on_the_page_is_made_or_refused_and_heeds_its_keys(prepared, data):
    results = prepared[data.draw(st.sampled_from(list(prepared)))]
    with pytest.MonkeyPatch.context() as patch:  # The page's figures are slow, and take no keys.
        patch.setattr("tsmc.report.page.html.study_figures", lambda results: [])
        check_table(results, data.draw(keys_of(results, figure=False)), "html")


def numbers(made):
    """Return all the values and MCSEs in a table, wherever they stand."""
    entries = (entry for part in made._parts for entry in part.entries.values())
    each = (one for entry in entries for one in entry.by_measure.values() or [entry])
    return Counter(repr((one.value, one.mcse, one.marks, one.face, one.failed)) for one in each)


@examples(15, 400)
@given(data=st.data())
def test_any_blocks_and_panels_hold_just_the_numbers_of_their_plain_tables(prepared, data):
    results = prepared[data.draw(st.sampled_from(list(prepared)))]
    whole, *parts = (data.draw(keys_of(results, figure=False)) for _ in range(3))
    of_parts = {"measures", "cell", "where", "over", "relative_to", "difference_from", "bold"}
    of_parts |= {"columns", "digits", "scale", "percent", "order", "better"}
    parts = [{key: part[key] for key in list(part)[-2:] if key in of_parts} for part in parts]
    layouts = [
        {"blocks": parts},
        {"panels": parts},
        {"blocks": parts[:1], "panels": [{}, parts[1]]},
    ]
    keys = {k: v for k, v in whole.items() if k not in ("over", "cell", "measures")}
    keys |= data.draw(st.sampled_from(layouts))
    try:
        made = table(results, **keys)
    except InputError:
        return
    assert all((made.latex(), made.markdown(), made._repr_html_(), repr(made)))
    plain = (table(results, **spec.model_dump()) for _, _, spec in TableSpec(**keys).crossings())
    assert numbers(made) == sum(map(numbers, plain), Counter())
    in_csv = made.frame.select_dtypes("float").to_numpy().ravel().tolist()
    values = (
        e.value for part in made._parts for e in part.entries.values() if np.isfinite(e.value)
    )
    assert not Counter(values) - Counter(in_csv)


@dataclass
class Drawing:
    plots: list
    warnings: str

    @property
    def content(self):
        """All that the figures show, which is quicker to compare than their images."""
        return repr(
            [
                (each.title, [text.get_text() for text in legend_texts(each.figure)], panel(axes))
                for each in self.plots
                for axes in each.figure.axes
            ]
        )


def legend_texts(figure):
    return [text for legend in figure.legends for text in legend.get_texts()]


def panel(axes):
    lines = [
        (line.get_xydata().tolist(), line.get_color(), line.get_linestyle(), line.get_alpha())
        for line in axes.lines
    ]
    steps = [(each.get_path().vertices.tolist(), each.get_edgecolor()) for each in axes.patches]
    images = [image.get_array().tolist() for image in axes.images]
    texts = [text.get_text() for child in axes.child_axes for text in child.texts]
    words = axes.get_title(), axes.get_xlabel(), axes.get_ylabel(), axes.get_yscale(), texts
    return axes.get_position().bounds, words, lines, steps, images


def drawing(results, keys):
    """Return the figures with their warnings, or None if they are refused."""
    messages = []
    handler = logging.Handler()
    handler.emit = lambda record: messages.append(record.getMessage())
    try:
        spec = FigureSpec(**keys)
    except ValueError:
        return None
    logging.getLogger("tsmc").addHandler(handler)
    try:
        return Drawing(list(plots(results, spec)), " ".join(messages))
    except InputError:
        return None
    finally:
        logging.getLogger("tsmc").removeHandler(handler)


def figure_already_has(results, keys, key, made):
    """Tell whether a key that changes nothing states what the figure does by default."""
    if key == "where":  # Another level of that factor would give another figure.
        ((name, level),) = keys[key].items()
        others = [
            each for each in results.labelled[name].dropna().unique().tolist() if each != level
        ]
        alternatives = [{name: each} for each in others[:1]]
    elif key == "measures":
        alternatives = [["median"], ["rejection"], ["mse"]]
    elif key in ("x", "y", "color", "rows", "columns", "split"):
        factors = ["label", "parameter", *results.manifest.scenario_columns[::-1]]
        alternatives = factors if key in ("x", "y", "color") else [[name] for name in factors]
    else:
        return False
    changed = (drawing(results, keys | {key: each}) for each in alternatives)
    return not alternatives or any(not each or each.content != made.content for each in changed)


@examples(6, 60)
@given(data=st.data())
def test_any_figure_is_drawn_or_refused_and_heeds_its_keys(prepared, data):
    results = prepared[data.draw(st.sampled_from(list(prepared)))]
    keys = data.draw(keys_of(results, figure=True))
    if not (made := drawing(results, keys)):
        return
    for key in keys_that_must_tell(keys):
        if f"`{key}`" not in made.warnings:
            other = drawing(results, without(keys, key))
            if other and other.content == made.content:
                assert figure_already_has(results, keys, key, made), f"{key} is ignored"
    assert b"<svg" in made.plots[0].render("svg")
