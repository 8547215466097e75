"""The screen that a run ends on."""

import textwrap
from typing import TYPE_CHECKING

import click

from tsmc.errors import TsmcError
from tsmc.report.terminal.printing import print_finished_table, print_table, screen_width, wrapped
from tsmc.text import count, listing

if TYPE_CHECKING:
    from tsmc.analysis.results import Results

#: The screen shows at most so many table rows, findings, verdicts and cells that missed a target.
_ROWS, _FINDINGS, _VERDICTS, _MISSED = 21, 2, 4, 6


def print_last_screen(results: "Results", strict: bool = False) -> None:
    """Print a digest of the results, the verdicts, and anything that went wrong.

    Raise TsmcError if every fit of one of the user's own methods failed. With `strict`, do so
    too if the verdicts cannot be reached, or one is a difference with no recorded reason.
    """
    if not results.manifest.complete:
        click.echo(f"Partial results are in {results.path}. Use `tsmc merge` to join shards.")
        return
    from tsmc.report.findings import findings, troubles
    from tsmc.report.terminal.table_digest import digests

    width = screen_width()
    judging = results.study.published or results.study.claims or "target_met" in results.summary
    rows = _ROWS - (_VERDICTS + 1) if judging else _ROWS  # The tally takes a line too.
    tables = digests(results, rows, width)
    for table, _ in tables:
        print_finished_table(table)
    if not all(whole for _, whole in tables):
        for sentence in findings(results, _FINDINGS):
            click.echo(wrapped(sentence))
    fault = _print_verdicts(results, width)
    print_targets(results)
    if results.superseded:
        click.echo(f"The folder {results.path} has since been used for another run.")
    else:
        click.echo(
            f"Results are in {results.path}. Use `tsmc report` for tables and `tsmc plot` for "
            "figures."
        )
    why = "" if results.superseded else f"`tsmc status {results.path}` says why."
    for sentence in troubles(results, why):
        click.echo(f"Warning: {sentence}", err=True)
    design = results.manifest.design
    users = [variant.label for variant in design.variants if not variant.built_in] if design else []
    if broken := results.always_failed().intersection(users).tolist():
        raise TsmcError(
            f"every fit of {listing(broken)} failed; `tsmc replay {results.path}` shows the first"
        )
    if strict and fault:
        raise TsmcError(fault)


def _print_verdicts(results: "Results", width: int) -> str:
    """Print the verdicts, and return what `tsmc verify` would fail for, if anything."""
    from tsmc.analysis.verification.verdict_record import DIFFERS, UNJUDGED
    from tsmc.report.tables.verdicts import brief_lines, judged, unexplained

    verdicts, tally = judged(results)
    if verdicts is None:
        if tally:
            click.echo(f"Warning: {tally}", err=True)
        return tally and "the published results could not be checked"
    click.echo(wrapped(f"{tally}."))
    lines = brief_lines(results, verdicts, (DIFFERS, UNJUDGED))
    for line in lines[:_VERDICTS]:
        click.echo(f"  {textwrap.shorten(line, max(width - 2, 20), placeholder=' ...')}")
    if len(lines) > _VERDICTS:
        click.echo(
            f"  `tsmc verify` shows these in full, and {len(lines) - _VERDICTS:,} more like them."
        )
    return unexplained(int(verdicts["unexplained"].sum()))


def print_targets(results: "Results") -> None:
    """Print whether the cells met the target of `stop`, if the study sets one."""
    from tsmc.analysis.summary.selection import shown, varying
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
    notes = []
    if len(missed) > _MISSED:
        notes.append(f"These are the first {_MISSED}. The summary's column target_met shows all.")
    if heavy := results.heavy(missed, measures[0]).sum():
        robust = results.catalogue.measure(measures[0]).robust
        advice = f" The measure {robust} is safer." if robust else ""
        notes.append(
            f"In {count(heavy, 'cell')} the tails are too heavy for the MCSE to be trusted, "
            f"so no target can be met there.{advice}"
        )
    title = f"{count(len(missed), 'cell')} missed the target"
    print_table(title, [*names, *measures], list(zip(*columns, strict=True)), notes=notes)
