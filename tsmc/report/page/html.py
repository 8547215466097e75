"""This module fills in the page's template with a study's findings, data, tables and figures."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from itertools import islice

from jinja2 import Environment, PackageLoader, StrictUndefined

from tsmc.analysis.results import Results
from tsmc.analysis.verification.verdict_record import DIFFERS
from tsmc.report.figures.figure import study_figures
from tsmc.report.findings import design_facts, failure_reasons, findings, left_out, troubles
from tsmc.report.page.data import page_data
from tsmc.report.tables import text
from tsmc.report.tables.finished import FinishedTable
from tsmc.report.tables.html import html_table
from tsmc.report.tables.table import study_tables
from tsmc.report.tables.verdicts import BY_INTEREST, judged, sections
from tsmc.report.wording.headings import wording_of
from tsmc.text import count

# These limits keep a large study's page quick to make and to open. The reader can still reach every
# cell under Explore.
_ROWS_FOR_DEFAULTS = 5000  # A longer summary gets no default tables or figures.
_MOST_ENTRIES = 30_000  # in all tables together
_MOST_FIGURES = 12

_SCRIPTS = ("view.js", "ratios.js", "csv_and_command.js", "panel.js", "controls.js")


def to_html(results: Results, tables: Sequence[FinishedTable] | None = None) -> str:
    """Return the whole page. It holds the study's own tables unless others are given."""
    study, small = results.study, len(results.summary) <= _ROWS_FOR_DEFAULTS
    if tables is None:
        tables = study_tables(results) if study.tables or small else []
    plots = (
        list(islice(study_figures(results), _MOST_FIGURES + 1)) if study.figures or small else []
    )
    (verdicts, tally), wording = judged(results), wording_of(results)
    scripts = [_chart_library(), _script(*_SCRIPTS)]
    environment = Environment(
        loader=PackageLoader("tsmc.report", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    fitting = _tables_that_fit(tables, _MOST_ENTRIES)
    return environment.get_template("page.html").render(
        results=results,
        title=study.title or study.name,
        facts=design_facts(results),
        wording=wording,
        findings=list(findings(results)),
        troubles=[
            *troubles(results),
            *left_out(results),
            *map(wording.renamed, results.manifest.warnings),
        ],
        tally=tally,
        verdicts=[] if verdicts is None else list(sections(results, verdicts)),
        by_outcome=_by_outcome,
        differs=DIFFERS,
        data=page_data(results),
        tables=fitting,
        more_tables=len(fitting) < len(tables) or not tables,
        layout=text,
        html_table=html_table,
        count=count,
        figures=[(plot, _base64(plot.render("svg"))) for plot in plots[:_MOST_FIGURES]],
        more_figures=len(plots) > _MOST_FIGURES or not (study.figures or small),
        failures=failure_reasons(results),
        scripts=scripts,
        hashes=[_base64(hashlib.sha256(script.encode()).digest()) for script in scripts],
    )


def _by_outcome(section: text.TextTable) -> dict[str, list[list[str]]]:
    """Group a section's rows by their verdict, with the most interesting verdict first."""
    grouped = {
        outcome: [row for row in section.rows if row[3].startswith(outcome)]
        for outcome in BY_INTEREST
    }
    return {outcome: rows for outcome, rows in grouped.items() if rows}


def _tables_that_fit(tables: Sequence[FinishedTable], room: int) -> list[FinishedTable]:
    """Take the tables in order, and pass over any that has more entries than there is room for."""
    fitting = []
    for table in tables:
        entries = len(table.rows) * len(table.columns)
        if entries <= room:
            fitting.append(table)
            room -= entries
    return fitting


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _script(*names: str) -> str:
    return "\n".join((files("tsmc.report.page") / name).read_text("utf-8") for name in names)


def _chart_library() -> str:
    """Return Chart.js as released, with its licence and without the link to its source map."""
    code = _script("vendor/chart.umd.min.js").partition("//# sourceMappingURL")[0]
    return f"/*\n{_script('vendor/LICENSE.md')}*/\n{code}"
