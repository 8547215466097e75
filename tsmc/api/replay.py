"""`tsmc.replay`: making one fit of a run again, and telling what came of it."""

import logging
import pdb as debugger
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.analysis.results import Results, load
from tsmc.api.arguments import whole_number
from tsmc.engine.replay import Replay, prepare_replay
from tsmc.errors import InputError
from tsmc.kernel import Array
from tsmc.plugins.foreign.functions import ForeignFunction
from tsmc.plugins.methods import ESTIMATE, P_VALUE
from tsmc.plugins.outputs import Output, why_failed
from tsmc.plugins.python.importer import fresh_scope
from tsmc.plugins.tracebacks import describe, plugin_traceback, unconverged
from tsmc.report.wording.headings import as_labels
from tsmc.store.failure_notes import TIMED_OUT
from tsmc.study.schema.display_keys import Display
from tsmc.study.schema.document import Document, plain_data
from tsmc.study.schema.validation import listed, validate

_log = logging.getLogger("tsmc")


@dataclass(frozen=True)
class ReplayedFit:
    """What came of a fit that was made again. `replay` describes the fields."""

    label: str
    scenario: str
    sample_size: int
    replicate: int
    series: Array = field(repr=False)
    values: dict[str, float]
    failure: str | None
    failure_in_run: str | None
    warnings: list[str]
    exception: BaseException | None = field(repr=False)


def replay(
    results: Results | str | Path,
    replicate: int | None = None,
    *,
    estimator: str | None = None,
    sample_size: int | None = None,
    where: Mapping[str, Any] | None = None,
    pdb: bool = False,
) -> ReplayedFit:
    """Make one replicate's series again, and fit it in this process.

    The method runs as it is now, so you can mend it and try again. A fit that fails raises nothing.

    Parameters
    ----------
    results : Results, str or Path
        The results of a study, or their folder.
    replicate : int, optional
        The replicate, counted from 0. The default is the first on which a chosen fit failed.
    estimator : str, optional
        The name or label of an estimator, test or forecaster.
    sample_size : int, optional
        The sample size.
    where : dict, optional
        Further conditions on the cells, such as `{"phi1": 0.9}`. If several cells meet them, one
        in which the replicate failed is taken, or else the first.
    pdb : bool, default False
        Start Python's debugger at the exception, or at the start of a fit that raised none.

    Returns
    -------
    ReplayedFit
        `label`, `scenario`, `sample_size` and `replicate` say which fit it is. `series` is the
        sample, with all its columns. `values` has the results by name, such as `phi1` and
        `phi1 se`. `failure` and `failure_in_run` say why the fit failed now and in the run, or are
        None. `warnings` lists what the method warned of, and `exception` is what it raised.

    Raises
    ------
    InputError
        If no cell meets the conditions, or if no replicate is given and no fit has failed.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> fit = tsmc.replay(tsmc.run(study), 7, sample_size=30)
    >>> fit.series.shape, list(fit.values), fit.failure
    ((30,), ['phi1'], None)
    """
    try:
        return fit_again(choose_fit(results, replicate, estimator, sample_size, where or {}), pdb)
    finally:
        with fresh_scope(__name__, None, ()):
            pass  # When a scope closes, the user's own imports no longer go by a plugin's text.


def choose_fit(
    results: Results | str | Path,
    replicate: int | None,
    estimator: str | None,
    sample_size: int | None,
    where: Mapping[str, Any],
) -> Replay:
    """Find the fit that the arguments of `replay` describe, and make its series."""
    document = Document("replay", Path())
    conditions = validate(Display, {"where": plain_data(where)}, document)
    document.raise_faults()
    assert conditions is not None
    wanted = dict(conditions.where)
    replicate = None if replicate is None else whole_number("replicate", replicate, 0)
    for key, value in plain_data({"label": estimator, "sample_size": sample_size}).items():
        if value is not None and wanted.setdefault(key, value) != value:
            raise InputError(f"{key} is given both by --where and by its own option")
    results = results if isinstance(results, Results) else load(results)
    for key in {"label", "estimator"} & wanted.keys():
        if not isinstance(wanted[key], Mapping):
            wanted[key] = as_labels(results, listed(wanted[key]))
    return prepare_replay(results, wanted, replicate)


def fit_again(prepared: Replay, pdb: bool) -> ReplayedFit:
    """Make the fit. Whatever the method raises is returned, except for an interrupt."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore" if prepared.plugin.built_in else "always")
        outcome = _attempt(prepared, pdb)
    warned: list[Any] = [each.message for each in caught]
    if isinstance(outcome, BaseException):
        values, failure, exception = {}, describe(outcome), outcome
    else:
        values, exception = _by_name(prepared, outcome), None
        failure = why_failed(prepared.plugin, prepared.variant.wanted, outcome) or ""
        failure = describe(stuck) if (stuck := unconverged(warned)) else failure
    return ReplayedFit(
        label=prepared.variant.label,
        scenario=prepared.simulator.scenario.label,
        sample_size=prepared.size,
        replicate=prepared.replicate,
        series=_series(prepared),
        values=values,
        failure=failure or None,
        failure_in_run=prepared.recorded,
        warnings=list(dict.fromkeys(map(describe, warned))),
        exception=exception,
    )


def _series(prepared: Replay) -> Array:
    columns = list(prepared.columns.values())
    return np.column_stack(columns) if len(columns) > 1 else columns[0].copy()


def _by_name(prepared: Replay, output: Output) -> dict[str, float]:
    """Name each value's results, and after them its truth or outcome if the replicate has one."""
    targets, values = prepared.targets, dict[str, float]()
    for i, name in enumerate(prepared.variant.parameters):
        for channel, numbers in output.items():
            label = {ESTIMATE: name, P_VALUE: P_VALUE}.get(channel, f"{name} {channel}")
            value = numbers[0, i].item()
            if channel == P_VALUE and np.isnan(value):
                continue
            not_a_number = channel == P_VALUE and value == np.inf  # as `unpack` marks it
            values[label] = np.nan if not_a_number else value
        values |= {k: targets[k] for k in (f"{name} truth", f"{name} outcome") if k in targets}
    return values


def _attempt(prepared: Replay, pdb: bool) -> Output | BaseException:
    recorded, function = prepared.recorded or "", prepared.plugin.function
    language = function.language.name if isinstance(function, ForeignFunction) else None
    if pdb and language:
        advice = "debug the function there, on that series"
        _log.warning("--pdb cannot step into %s; %s.", language, advice)
        pdb = False
    if hung := recorded.startswith(TIMED_OUT):
        does = "ends it" if language else "shows where it is stuck"
        _log.warning("There is no time limit here; Ctrl-C %s.", does)
    raised = re.match(r"\w+(Error|Exception|Exit)\b", recorded)
    plain = pdb or hung  # Ctrl-C cannot reach compiled code
    try:
        return prepared.fit(debugger.runcall if pdb and not raised else None, plain)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if pdb and raised:
            _log.warning("%s", plugin_traceback(error))
            debugger.post_mortem(error.__traceback__)
        return _with_lines(prepared, error) if prepared.plugin.compiled and not plain else error


def _with_lines(prepared: Replay, error: BaseException) -> BaseException:
    """Return the same error from the plain function if possible, since that has a traceback."""
    try:
        prepared.fit(plain=True)
    except Exception as plain:
        if type(plain) is type(error):
            plain.__suppress_context__ = True
            return plain
    return error
