"""One self-contained page: design, tables, figures, verdicts, failures and provenance."""

import base64
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from tsmc.analysis.results import Results
from tsmc.analysis.verify import verify
from tsmc.errors import InputError
from tsmc.report import layout
from tsmc.report.figures import study_figures
from tsmc.report.overview import design_facts, failure_reasons
from tsmc.report.pivot import Pivot
from tsmc.report.verdicts import sections, tally
from tsmc.report.words import symbol


def to_html(results: Results, tables: Sequence[Pivot]) -> str:
    environment = Environment(
        loader=PackageLoader("tsmc", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    try:
        verdicts = verify(results)
        checked, summary = (
            list(sections(results, verdicts)),
            tally(verdicts) if len(verdicts) else "",
        )
    except InputError as error:
        checked, summary = [], f"The published results could not be checked: {error}"
    return environment.get_template("page.html").render(
        results=results,
        title=results.study.title or results.study.name,
        facts=design_facts(results),
        tables=tables,
        layout=layout,
        symbol=symbol,
        figures=[
            (plot.title, base64.b64encode(plot.render("svg")).decode())
            for plot in study_figures(results)
        ],
        verdicts=checked,
        tally=summary,
        failures=failure_reasons(results),
    )
