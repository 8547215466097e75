"""The screen that a run ends on."""

import shutil
import textwrap
from typing import TYPE_CHECKING

import click

from tsmc.errors import TsmcError
from tsmc.report.terminal.printing import print_pivot, print_table
from tsmc.text import count, listing

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

#: The most rows of a table, findings, verdicts, and cells that missed their target.
_ROWS, _FINDINGS, _VERDICTS, _MISSED = 21, 2, 5, 6


def print_last_screen(results: "Results") -> None:
    if not results.manifest.complete:
        click.echo(f"Partial results are in {results.path}; `tsmc merge` joins shards.")
        return
    from itertools import islice

    from tsmc.report.findings import findings, troubles
    from tsmc.report.terminal.table_digest import digests

    width = shutil.get_terminal_size((110, 40)).columns
    judging = results.study.published or results.study.claims or "target_met" in results.summary
    tables = digests(results, _ROWS - _VERDICTS * bool(judging), width)
    for table, _ in tables:
        print_pivot(table)
    if not all(whole for _, whole in tables):
        for sentence in islice(findings(results), _FINDINGS):
            click.echo(textwrap.fill(sentence, width))
    _print_verdicts(results, width)
    print_targets(results)
    if results.superseded:
        click.echo(f"The folder {results.path} has since been used for another run.")
    else:
        click.echo(f"Results are in {results.path}; `tsmc report` and `tsmc plot` make the files.")
    why = "" if results.superseded else f"`tsmc status {results.path}` says why."
    for sentence in troubles(results, why):
        click.echo(f"Warning: {sentence}", err=True)
    design = results.manifest.design
    own = [variant.label for variant in design.variants if not variant.built_in] if design else []
    if broken := results.always_failed().intersection(own).tolist():
        raise TsmcError(
            f"every fit of {listing(broken)} failed; `tsmc replay {results.path}` shows the first"
        )


def _print_verdicts(results: "Results", width: int) -> None:
    from tsmc.analysis.verification.verdict import DIFFERS, UNJUDGED
    from tsmc.report.tables.verdicts import brief_lines, judged

    verdicts, tally = judged(results)
    if verdicts is None:
        if tally:
            click.echo(f"Warning: {tally}", err=True)
        return
    click.echo(f"Verdicts: {tally}.")
    lines = brief_lines(results, verdicts, (DIFFERS, UNJUDGED))
    for line in lines[:_VERDICTS]:
        click.echo(f"  {textwrap.shorten(line, max(width - 2, 20), placeholder=' ...')}")
    if len(lines) > _VERDICTS:
        click.echo(f"  and {len(lines) - _VERDICTS:,} more; `tsmc verify` shows them all.")


def print_targets(results: "Results") -> None:
    from tsmc.analysis.summary.selection import shown, varying
    from tsmc.measures import catalogue
    from tsmc.report.findings import missed_targets
    from tsmc.report.wording.numbers import with_mcse

    frame = results.summary
    if "target_met" not in frame:
        return
    missed = frame[~frame["target_met"].astype("boolean").fillna(True)]
    if frame["target_met"].isna().all():
        click.echo(f"Warning: {next(missed_targets(results))}", err=True)
        return
    if missed.empty:
        click.echo(f"All {count(frame['target_met'].notna().sum(), 'cell')} met the target.")
        return
    measures = results.measures([results.manifest.study["stop"]["measure"]])
    names, head = (
        [*(varying(frame, results.factors) or ["label"]), "replications"],
        missed[:_MISSED],
    )
    columns = [map(shown, head[name]) for name in names]
    columns += [map(with_mcse, *results.values(head, name)) for name in measures]
    notes = ["The summary's column target_met marks them all."] * (len(missed) > _MISSED)
    if heavy := results.heavy(missed, measures[0]).sum():
        robust = catalogue.measure(measures[0]).robust
        notes.append(
            f"In {count(heavy, 'cell')} the tails are too heavy for the MCSE to be trusted, "
            f"so no target is met there; {robust} is the robust measure."
        )
    title = f"{count(len(missed), 'cell')} missed the target"
    print_table(title, [*names, *measures], list(zip(*columns, strict=True)), notes=notes)
