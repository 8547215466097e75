"""Any method, built in or a plugin, on one series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.errors import InputError, TsmcError
from tsmc.fitting.data import read_series
from tsmc.fitting.methods import Chosen, choose_methods, find_methods, has_option, suited, view
from tsmc.hypothesis_tests.diagnostics.ljung_box import ljung_box
from tsmc.hypothesis_tests.diagnostics.residuals import chi_square_tail
from tsmc.kernel import Array
from tsmc.plugins.methods import (
    ESTIMATE,
    LOWER,
    P_VALUE,
    SE,
    UPPER,
    Details,
    Forecaster,
    Method,
    Test,
)
from tsmc.plugins.outputs import Output, apply_to_series, impossible
from tsmc.plugins.registry import Registry
from tsmc.readers.files import warn
from tsmc.readers.series import Series
from tsmc.study.design import Variant
from tsmc.study.schema.validation import listed
from tsmc.text import Scalar, find

_LJUNG_BOX_LAGS = 10


@dataclass(frozen=True)
class Fit:
    """The dictionaries are keyed by parameter: `statistic` for a test, `h1`... for forecasts."""

    estimator: str
    label: str
    options: dict[str, Scalar]
    n: int
    estimates: dict[str, float]
    standard_errors: dict[str, float] = field(default_factory=dict)
    robust_standard_errors: dict[str, float] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    table: list[dict[str, Scalar]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None
    components: dict[str, Array] = field(default_factory=dict, repr=False)
    kind: str = "estimator"
    statistic: float | None = None
    p_value: float | None = None
    lower: dict[str, float] = field(default_factory=dict)  # the method's own intervals
    upper: dict[str, float] = field(default_factory=dict)
    level: float | None = None  # theirs, if the method takes one
    column: str | list[str] = ""  # a list for a multivariate method
    span: list[str] = field(default_factory=list)  # the first and the last date, index or row
    transform: list[str] = field(default_factory=list)


def fit(
    data: Any,
    estimator: str | Sequence[str] = (),
    *,
    column: str | Sequence[str] | None = None,
    plugins: Sequence[str | Path] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Any = None,
    components: bool = False,
    test: Any = None,
    forecaster: Any = None,
    horizon: Any = None,
    level: Any = None,
    missing: Any = None,
    na: Any = None,
    wrapped: Any = None,
    keep_order: Any = None,
    where: Any = None,
    from_: Any = None,
    to: Any = None,
    transform: Any = None,
    **options: Any,
) -> Any:
    """Fit a file, an array or a frame, as in `tsmc.fit(x, "ar_burg", order=2)`.

    `estimator` may name any kind of method. The other keywords are the flags of `tsmc fit`, or the
    methods' options. From `test` on, a keyword goes to a method that has an option of its name,
    unless that is set in brackets, as in `"mine(transform=none)"`.

    Returns a `Fit`, or a list of them for a list of methods or of an option's values.
    `components` asks for the smoothed series of estimators that have them. Raises TsmcError if
    the only fit fails; in a list, `failure` says why one did.
    """
    flags = {"test": test, "forecaster": forecaster, "horizon": horizon, "level": level}
    flags |= {"missing": missing, "na": na, "wrapped": wrapped, "keep_order": keep_order}
    flags |= {"where": where, "from_": from_, "to": to, "transform": transform}
    flags = {key: value for key, value in flags.items() if value is not None}
    if "from" in options:
        flags["from"] = options.pop("from")

    registry, named = Registry.with_files(listed(plugins)), [estimator]
    calls = find_methods(registry, listed(estimator or []))

    def is_option(key: str) -> bool:
        return any(has_option(plugin, key) and not find(key, own) for plugin, own in calls)

    for kind in (Test, Forecaster):
        if kind.kind in flags and not is_option(kind.kind):
            named.append(flags.pop(kind.kind))
            calls += find_methods(registry, listed(named[-1]), kind)
    for key in filter(is_option, list(flags)):
        options[key] = flags[key]
        if not any(key in plugin.supplied for plugin, _ in calls):
            del flags[key]
    chosen = choose_methods(calls, options, flags.pop("horizon", None), flags.pop("level", None))
    flags.setdefault("from_", flags.pop("from", None))
    series = series_for(
        chosen, data, column, sheet=sheet, encoding=encoding, decimal=decimal, **flags
    )
    fits = [each for _, each in fit_each(series, chosen, components)]
    if len(fits) > 1 or not all(isinstance(each, str) for each in named if each):
        return fits
    if fits[0].failure:
        raise TsmcError(f"{fits[0].label} failed: {fits[0].failure}")
    return fits[0]


def series_for(chosen: Sequence[Chosen], data: Any, column: Any, **reading: Any) -> Series:
    """If no column is named and no method needs one to be, the series is all of them."""
    return read_series(data, column, all(each.takes_several for each in chosen), **reading)


def fit_each(
    series: Series, chosen: Sequence[Chosen], components: bool = False
) -> list[tuple[Method, Fit]]:
    if components and not any(each.plugin.components for each in chosen):
        raise InputError(
            "only the noisy-ARCH estimators, or a plugin with `components`, can smooth"
        )
    methods = suited(series, chosen)
    return [(plugin, _fit(series, plugin, variant, components)) for plugin, variant in methods]


@np.errstate(all="ignore")
def _fit(series: Series, plugin: Method, variant: Variant, components: bool) -> Fit:
    (x, columns), options, names = view(series, variant), variant.own_options, variant.parameters
    blank = Fit(
        *(plugin.name, variant.label, variant.options, len(x), {}),
        kind=plugin.kind,
        warnings=list(series.warnings),
        column=columns if plugin.multivariate else columns[0],
        span=series.span,
        transform=series.transform,
    )
    own = {"rng": np.random.default_rng(0)} if "rng" in plugin.arguments else {}
    try:
        output = apply_to_series(plugin, x, variant.arguments | own, names, variant.column or 0)
    except Exception as error:
        if plugin.built_in:
            raise
        return replace(blank, failure=f"{type(error).__name__}: {error}")
    if not np.isfinite(output[ESTIMATE]).all():
        return replace(blank, failure=plugin.failure)
    if reason := next((reason for reason, where in impossible(output) if where.any()), None):
        return replace(blank, failure=reason)

    estimates = _named(output, ESTIMATE, names)
    details = plugin.details(x.copy(), estimates, **options) if plugin.details else Details()
    for warning in details.warnings:
        warn(variant.label, warning)
    smooth = plugin.components if components else None
    kept = {name: value for name, value in estimates.items() if name not in details.omit}
    lower, upper = (_named(output, end, names) for end in (LOWER, UPPER))
    bounded = [name for name in kept if name in lower and name in upper]
    return replace(
        blank,
        estimates=kept | {name: float(value) for name, value in details.derived.items()},
        standard_errors={k: v for k, v in _named(output, SE, names).items() if 0 <= v < np.inf},
        robust_standard_errors=dict(details.robust_standard_errors),
        diagnostics=dict(details.diagnostics) | _residual_checks(details.residuals, kept),
        table=[dict(row) for row in details.table],
        warnings=[*blank.warnings, *details.warnings],
        components=dict(smooth(x.copy(), estimates, **options)) if smooth else {},
        statistic=estimates["statistic"] if P_VALUE in plugin.channels else None,
        p_value=_named(output, P_VALUE, names).get("statistic"),
        lower={name: lower[name] for name in bounded},
        upper={name: upper[name] for name in bounded},
        level=variant.arguments.get("level") if bounded else None,  # type: ignore[arg-type]
    )


def _named(output: Output, channel: str, names: Sequence[str]) -> dict[str, float]:
    values = zip(names, output[channel][0].tolist(), strict=True) if channel in output else ()
    return {name: value for name, value in values if not np.isnan(value)}


def _residual_checks(residuals: Array | None, estimates: Mapping[str, float]) -> dict[str, float]:
    if residuals is None or np.ndim(residuals) != 1:
        return {}
    checks = {"residual_mean": float(residuals.mean()), "residual_sd": float(residuals.std())}
    order = sum(bool(re.fullmatch(r"phi\w*|theta\d+", name)) for name in estimates)
    for name, values, fitted in (("", residuals, order), ("_squares", residuals**2, 0)):
        if len(values) > 2 * (lags := _LJUNG_BOX_LAGS + fitted):
            statistic, _ = ljung_box(np.array([values], dtype=float), lags)
            checks[f"ljung_box{name}_p"] = float(chi_square_tail(statistic, _LJUNG_BOX_LAGS)[0])
    return {name: value for name, value in checks.items() if np.isfinite(value)}
