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
    """Run a study, or continue it, and return its results.

    Only what the results folder lacks is computed, so an interrupted run loses little.

    Parameters
    ----------
    study : str, Path or dict
        A YAML file, the name of a bundled study, or a dict with the keys of such a file.
    out : str or Path, optional
        The results folder. The default is `results/<name of the study>`.
    workers : int, optional
        The number of cores to use. The default is all that this process has been given.
    replications : int, optional
        The number of replications, in place of the study's own.
    seed : int, optional
        The seed, in place of the study's own.
    keep_replicates : bool or int, optional
        Whether to keep every estimate, or the number of replicates to keep them for, in place of
        the study's own setting. The other replicates are reduced to sums.
    decide : bool, default False
        Go on adding replicates to the cells that unresolved claims and published values need.
    max_replications : int, optional
        The most replications that `decide` may give a cell. The default is 10,000,000.
    fresh : bool, default False
        First delete all that tsmc wrote in the folder.
    scheduler : str, optional
        The address of a Dask scheduler. The study then runs on its cluster.
    shard : str or (int, int), optional
        Run only one part of the study, such as "3/10" or (3, 10), for `merge` to join.
    progress : callable, optional
        It is called as `progress(done, total)` while fits finish, in place of the progress bar.

    Returns
    -------
    Results
        The stored results. Their `summary` has a row for each cell.

    Raises
    ------
    InputError
        If the study has a fault, or the folder holds another study or another seed.
    TsmcError
        If the run cannot go on, for example because the disk is full. Finished work is kept.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> results = tsmc.run(study, replications=50)
    >>> results.summary.query("parameter == 'phi1'")["replications"].tolist()
    [50, 50]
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
