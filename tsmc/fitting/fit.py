"""This module applies any method, built in or a plugin, to one series."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsmc.errors import InputError, TsmcError
from tsmc.fitting.chosen_methods import (
    Chosen,
    choose_methods,
    find_methods,
    has_option,
    suited,
    view,
)
from tsmc.fitting.input_series import read_series
from tsmc.hypothesis_tests.diagnostics.ljung_box import ljung_box
from tsmc.kernel import Array
from tsmc.numerics.null_laws import chi_square_tail
from tsmc.plugins.critical_values import bounds_at, declared_levels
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
from tsmc.plugins.outputs import Output, apply_to_series, why_failed
from tsmc.plugins.python.global_generators import globals_seeded
from tsmc.plugins.registry import Registry
from tsmc.readers.messages import warn
from tsmc.readers.series.choose import Series
from tsmc.study.design import Variant
from tsmc.study.schema.validation import listed
from tsmc.text import Scalar, find, spell

_LJUNG_BOX_LAGS = 10


@dataclass(frozen=True)
class Fit:
    """The result of one method on one series, as `tsmc.fit` returns it.

    The estimates, standard errors and intervals are keyed by the names of the method's values:
    for example `phi1` for an estimator, `statistic` for a test, and `h1`, `h2`, ... for forecasts.

    Attributes
    ----------
    estimator : str
        The name of the method, whatever its kind.
    label : str
        The name with the options that were given, such as `ar_burg(order=2)`.
    options : dict
        All the method's options, with the defaults filled in.
    n : int
        The length of the series that was fitted, after any transform.
    estimates : dict of str to float
        The values that the method gave. It is empty if the fit failed. An optional value that the
        fit lacks is NaN.
    standard_errors : dict of str to float
        The standard errors of the values that have one.
    robust_standard_errors : dict of str to float
        The robust standard errors, if the method gives them.
    diagnostics : dict of str to float
        Further numbers about the fit, such as Ljung-Box p-values of its residuals, or the `lags`
        that a unit-root test used. A test's critical values are here too, as `critical_value_0.05`.
    table : list of dict
        The rows of a further table, if the method gives one.
    warnings : list of str
        The warnings from reading the series, and those of the method.
    failure : str or None
        The reason why the fit failed, or None if it did not.
    components : dict of str to numpy.ndarray
        The smoothed series by name, if `components=True` was passed.
    kind : str
        One of "estimator", "test" and "forecaster".
    statistic : float or None
        The statistic of a test that gives p-values.
    p_value : float or None
        The p-value of that statistic.
    lower : dict of str to float
        The lower ends of the method's own intervals, if it has any.
    upper : dict of str to float
        The upper ends of those intervals.
    level : float or None
        The confidence level of those intervals, if the method takes one.
    column : str or list of str
        The name of the column that was fitted, or a list of names for a multivariate method.
    span : list of str
        The first and the last date, index or row that went into the series.
    transform : list of str
        The transforms that were applied, in order.

    Examples
    --------
    >>> import tsmc
    >>> result = tsmc.fit([1.0, 3.0, 2.0, 5.0, 4.0, 6.0], "ar_burg", transform="diff")
    >>> result.kind, result.n, result.transform
    ('estimator', 5, ['diff'])
    >>> result.estimates["phi1"] < 0
    True
    """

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
    lower: dict[str, float] = field(default_factory=dict)
    upper: dict[str, float] = field(default_factory=dict)
    level: float | None = None
    column: str | list[str] = ""
    span: list[str] = field(default_factory=list)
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
    zero: Any = None,
    wrapped: Any = None,
    keep_order: Any = None,
    where: Any = None,
    from_: Any = None,
    to: Any = None,
    transform: Any = None,
    **options: Any,
) -> Any:
    """Apply estimators, tests or forecasters to your own series.

    The keywords are the flags of the command `tsmc fit`. If a method has an option with the name
    of a keyword from `test` to `transform`, that keyword goes to the method. To use both, set the
    method's option in brackets, as in `"mine(transform=none)"`.

    Parameters
    ----------
    data : str, pathlib.Path, array_like, pandas.Series or pandas.DataFrame
        The series, or a table or file that holds it. `"sunspots"` is a bundled example.
    estimator : str or list of str
        The method or methods, of any kind. Options may follow a name, as in `"adf(lags=2)"`.
    column : str or list of str, optional
        The column of the series, or several for a multivariate method. It is needed only if
        more than one column could be the series.
    plugins : list of str or pathlib.Path, optional
        Python, R or Octave files that define your own methods.
    sheet : str, optional
        The sheet, object or member to read from a file that holds several. In a text file, it is
        the title above a table.
    encoding : str, optional
        The encoding of a text file, if it is not detected.
    decimal : {"point", "comma"}, optional
        The decimal mark, if the file leaves it in doubt.
    components : bool, default False
        Whether to compute the smoothed series of estimators that have them.
    test : str or list of str, optional
        Tests to apply.
    forecaster : str or list of str, optional
        Forecasters to apply.
    horizon : int, default 1
        Forecasts are made from 1 to this many steps ahead.
    level : float, default 0.95
        The confidence level of a method's own intervals.
    missing : {"error", "drop"}, default "error"
        Whether a missing value within the series is an error, or its row is dropped.
    na : str, float or list, optional
        Further codes that mark a missing value, such as -99.99.
    zero : str, float or list, optional
        Codes that stand for zero, such as the "-" of German tables.
    wrapped : bool, default False
        Whether one series runs along the rows, such as twelve months to a row.
    keep_order : bool, default False
        Whether to use the rows in the order given, even if the newest comes first.
    where : dict, str or list of str, optional
        The rows to keep, as in `{"country": "FR"}` or `"country=FR"`.
    from_ : str or number, optional
        The first date or index to use, such as `"2020-01-31"`, `"2020Q1"` or `2020`.
    to : str or number, optional
        The last date or index to use.
    transform : str or list of str, optional
        Any of "log", "diff", "returns" and "percent", applied in turn, as in `"log,diff"`.
    **options
        Options of the methods, such as `order=2`. Each goes to every method that has it. A list
        of values gives a fit for each.

    Returns
    -------
    Fit or list of Fit
        One `Fit`, or a list if you gave a list of methods or there are several fits. In a list,
        a fit that failed has its reason in `failure`.

    Raises
    ------
    InputError
        If the data cannot be read, a name or option is not valid, or a method cannot take the
        series.
    TsmcError
        If a single `Fit` would be returned, and that fit fails.

    Examples
    --------
    >>> import tsmc
    >>> result = tsmc.fit("sunspots", "ar_burg", order=2)
    >>> round(result.estimates["phi1"], 1), round(result.estimates["phi2"], 1)
    (1.4, -0.7)
    >>> [each.label for each in tsmc.fit("sunspots", "ar_burg", order=[1, 2])]
    ['ar_burg(order=1)', 'ar_burg(order=2)']
    """
    flags = {"test": test, "forecaster": forecaster, "horizon": horizon, "level": level}
    flags |= {"missing": missing, "na": na, "zero": zero}
    flags |= {"wrapped": wrapped, "keep_order": keep_order}
    flags |= {"where": where, "from_": from_, "to": to, "transform": transform}
    flags = {key: value for key, value in flags.items() if value is not None}
    if "from" in options:
        flags["from"] = options.pop("from")

    registry, named = Registry.with_files(listed(plugins)), [estimator]
    calls = find_methods(registry, listed(estimator or []))

    def is_option(key: str) -> bool:
        return any(
            has_option(plugin, key) and not find(key, in_brackets) for plugin, in_brackets in calls
        )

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
    """Read the series for the chosen methods.

    If no column is named and every method can take several, all the columns of data are used.
    """
    return read_series(data, column, all(each.takes_several for each in chosen), **reading)


def fit_each(
    series: Series, chosen: Sequence[Chosen], components: bool = False
) -> list[tuple[Method, Fit]]:
    """Fit each chosen method to the series, and return each plugin with its fit."""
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
        estimator=plugin.name,
        label=variant.label,
        options=variant.options,
        n=len(x),
        estimates={},
        kind=plugin.kind,
        warnings=list(series.warnings),
        column=columns if plugin.multivariate else columns[0],
        span=series.span,
        transform=series.transform,
    )
    generator = {"rng": np.random.default_rng(0)} if "rng" in plugin.arguments else {}
    try:
        with globals_seeded([0, 0, 0]):
            output = apply_to_series(plugin, x, variant.arguments | generator, variant.wanted)
    except Exception as error:
        if plugin.built_in:
            raise
        return replace(blank, failure=f"{type(error).__name__}: {error}")
    if reason := why_failed(plugin, variant.wanted, output):
        return replace(blank, failure=reason)

    estimates = dict(zip(names, output[ESTIMATE][0].tolist(), strict=True))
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
        diagnostics=_critical_values(plugin, options, len(x))
        | dict(details.diagnostics)
        | _residual_checks(details.residuals, kept),
        table=[dict(row) for row in details.table],
        warnings=[*blank.warnings, *details.warnings],
        components=dict(smooth(x.copy(), estimates, **options)) if smooth else {},
        statistic=estimates["statistic"] if P_VALUE in plugin.channels else None,
        p_value=_named(output, P_VALUE, names).get("statistic"),
        lower={name: lower[name] for name in bounded},
        upper={name: upper[name] for name in bounded},
        level=variant.supplied.get("level") if bounded else None,  # type: ignore[arg-type]
    )


def _named(output: Output, channel: str, names: Sequence[str]) -> dict[str, float]:
    """Return one channel of the output by the values' names, leaving out any NaN."""
    values = zip(names, output[channel][0].tolist(), strict=True) if channel in output else ()
    return {name: value for name, value in values if not np.isnan(value)}


def _critical_values(plugin: Method, options: Mapping[str, Scalar], n: int) -> dict[str, float]:
    """Return a test's critical values, at its own levels or else at the usual ones."""
    found: dict[str, float] = {}
    if not isinstance(plugin, Test) or plugin.critical_values is None:
        return found
    try:
        levels = declared_levels(plugin) or (0.01, 0.05, 0.1)
    except ValueError as error:
        raise InputError(f"{plugin.name} {error}") from None
    for level in levels:
        with contextlib.suppress(ValueError):  # a function need not know every level
            bounds = bounds_at(plugin, options, n, level)
            ends = ("lower_", "upper_") if np.isfinite(bounds).all() else ("", "")
            for end, bound in zip(ends, bounds, strict=True):
                if np.isfinite(bound):
                    found[f"{end}critical_value_{spell(level)}"] = bound
    return found


def _residual_checks(residuals: Array | None, estimates: Mapping[str, float]) -> dict[str, float]:
    """Return the residuals' mean and SD, and Ljung-Box p-values for them and their squares."""
    if residuals is None or np.ndim(residuals) != 1:
        return {}
    checks = {"residual_mean": float(residuals.mean()), "residual_sd": float(residuals.std())}
    order = sum(bool(re.fullmatch(r"phi\w*|theta\d+", name)) for name in estimates)
    for name, values, fitted in (("", residuals, order), ("_squares", residuals**2, 0)):
        if len(values) > 2 * (lags := _LJUNG_BOX_LAGS + fitted):
            statistic, _ = ljung_box(np.array([values], dtype=float), lags)
            checks[f"ljung_box{name}_p"] = float(chi_square_tail(statistic, _LJUNG_BOX_LAGS)[0])
    return {name: value for name, value in checks.items() if np.isfinite(value)}
