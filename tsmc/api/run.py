"""`tsmc.run`: the engine's run, with the progress and warnings that the command gives."""

import contextlib
import logging
from pathlib import Path

from tsmc.analysis.results import Results
from tsmc.engine.run import run_study
from tsmc.errors import INTERRUPTED, TsmcError
from tsmc.report.findings import missed_targets, troubles
from tsmc.report.terminal.progress import Progress, progress_bar
from tsmc.study.planner.plan import StudyLike

_log = logging.getLogger("tsmc")


def run(
    study: StudyLike,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    replications: int | None = None,
    seed: int | None = None,
    keep_replicates: bool | int | str | None = None,
    decide: bool = False,
    max_replications: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    shard: str | tuple[int, int] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run or continue a study: a YAML file, a bundled study's name, or the same keys in a dict.

    The arguments are those of `tsmc run`. `progress(done, total)` is called as fits finish, in
    place of the progress bar.
    """
    try:
        with contextlib.nullcontext(progress) if progress else progress_bar() as report:
            results = run_study(
                study,
                out,
                workers=workers,
                replications=replications,
                seed=seed,
                keep_replicates=keep_replicates,
                decide=decide,
                max_replications=max_replications,
                fresh=fresh,
                scheduler=scheduler,
                shard=shard,
                progress=report,
            )
    except (TsmcError, KeyboardInterrupt) as error:
        if isinstance(error, KeyboardInterrupt):
            _log.warning(INTERRUPTED)
        raise error.with_traceback(None) from None  # tsmc's own frames would tell nothing
    for sentence in troubles(results, why="The results' `failures()` says why."):
        _log.warning("%s", sentence)
    for sentence in missed_targets(results):
        _log.warning("%s", sentence)
    return results
