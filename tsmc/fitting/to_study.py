"""This module writes a study that shows how well each estimator does on series like the user's."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tsmc.errors import InputError
from tsmc.fitting.fit import Fit
from tsmc.kernel import Array
from tsmc.models.processes.stationarity import UNIT, coefficients
from tsmc.numerics.roots import largest_root
from tsmc.plugins.methods import Method
from tsmc.study.planner.plan import make_plan
from tsmc.text import relative_path

Entry = dict[str, Any]


def study_text(
    x: Array, fits: Sequence[tuple[Method, Fit]], target: Path, plugins: Sequence[Path]
) -> str:
    """Return the YAML of a study that simulates the model of the first fit.

    Its methods are those that were fitted and their usual rivals. `target` is the study's path.
    """
    plugin, fit = fits[0]
    if fit.kind != "estimator" or x.ndim > 1:
        raise InputError(
            "--study simulates the model that an estimator has fitted to one column, "
            "so it needs an estimator and a single column"
        )
    estimates = {name: float(f"{value:.10g}") for name, value in fit.estimates.items()}
    if "omega" in estimates:
        model, law, rivals, remarks = _arch(fit, estimates)
    elif {"phi1", "theta1", "order"} & set(estimates):
        model, law, rivals, remarks = _ar(x, fit, estimates, plugin.nonnegative)
    else:
        raise InputError(f"{fit.label} estimates no built-in model, so there is no study to write")

    study: Entry = {"title": f"Series like the one that {fit.label} was fitted to", "seed": 1}
    study |= {"replications": 1000, "sample_size": len(x), "model": model, "innovations": law}
    if plugins:
        study["plugins"] = [str(path.resolve()) for path in plugins]
    steps_ahead = [len(each.estimates) for _, each in fits if each.kind == "forecaster"]
    if horizon := max(steps_ahead, default=0):
        study["horizons"] = list(range(1, horizon + 1))
    if level := next((each.level for _, each in fits if each.level not in (None, 0.95)), None):
        study["level"] = level
    entries = [(each[0].key, _entry(*each, squares="squares" in model["name"])) for each in fits]
    fitted, methods = {entry["name"] for _, entry in entries}, dict[str, list[Entry]]()
    entries += [("estimators", rival) for rival in rivals if rival["name"] not in fitted]
    for key, entry in entries:
        try:
            make_plan(study | {key: [entry]})
            methods.setdefault(key, []).append(entry)
        except InputError as error:
            if not methods:
                raise InputError(f"the fitted model cannot be simulated: {error}") from None
            remarks.append(f"{entry['name']} does not suit this model, and is left out.")
    study |= methods
    if plugins:
        study["plugins"] = [relative_path(p.resolve(), target.parent) for p in plugins]
    comments = "".join(f"# {line}\n" for line in ["Written by `tsmc fit`.", *remarks])
    return comments + yaml.safe_dump(study, sort_keys=False, default_flow_style=None, width=100)


def _entry(plugin: Method, fit: Fit, squares: bool) -> Entry:
    """Return a fitted method as an entry of a study, with the options that differ from defaults."""
    options = fit.options | ({"squared": squares} if "squared" in fit.options else {})
    changed = {
        k: v for k, v in options.items() if k not in plugin.defaults or plugin.defaults[k] != v
    }
    return {"name": plugin.name} | changed


def _numbered(estimates: dict[str, float], families: str) -> dict[str, float]:
    """Return the estimates such as `phi1` whose names are one of `families` and a number."""
    return {k: v for k, v in estimates.items() if re.fullmatch(rf"({families})\d+", k)}


def _ar(
    x: Array, fit: Fit, estimates: dict[str, float], nonnegative: bool
) -> tuple[Entry, Any, list[Entry], list[str]]:
    """Return the model, law, rival estimators and comments for a fitted AR or ARMA model."""
    phi, remarks = _numbered(estimates, "phi"), []
    names = ["ar_ols", "ar_burg", "ar_yule_walker"]
    if nonnegative:
        mean = fit.diagnostics.get("residual_mean") or _residuals(x, fit).mean()
        law = {"name": "exponential", "scale": abs(float(mean))}
        names = ["ar_lp", "ar_natural", "ar_ols"]
        if min(phi.values()) < 0:
            phi = {name: max(value, 0.0) for name, value in phi.items()}
            remarks.append("Negative coefficients are set to 0, so that the series stays positive.")
    elif "sigma2" in estimates:
        law = {"name": "normal", "scale": estimates["sigma2"] ** 0.5}
    else:
        sd = fit.diagnostics.get("residual_sd") or _residuals(x, fit).std()
        law = {"name": "normal", "scale": float(sd)}
    model: Entry = {"name": "ar", "constant": estimates.get("constant", 0.0)} | phi
    if theta := _numbered(estimates, "theta"):
        model, names = model | {"name": "arma"} | theta, []
    if largest_root(coefficients(phi, "phi")) >= UNIT:
        model |= {"burn_in": 0, "start": float(x[0])}
        remarks.append("The fitted model is not stationary, so it starts where the data do.")
    return model, law, [{"name": name, "order": max(len(phi), 1)} for name in names], remarks


def _residuals(x: Array, fit: Fit) -> Array:
    """Return the residuals of a fitted AR or ARMA model, for a method that gives none itself."""
    from scipy.signal import lfilter

    phi, theta = (np.array(coefficients(fit.estimates, family)) for family in ("phi", "theta"))
    if largest_root(-theta) >= UNIT:
        raise InputError(
            f"the moving average that {fit.label} has fitted is not invertible, so its residuals "
            "cannot give the innovations' variance; have it return that as sigma2"
        )
    moving = np.convolve(x, [1, *-phi], mode="valid") - fit.estimates.get("constant", 0.0)
    return np.asarray(lfilter([1], [1, *theta], moving))


def _arch(fit: Fit, estimates: dict[str, float]) -> tuple[Entry, Any, list[Entry], list[str]]:
    """Return the model, law, rival estimators and comments for a fitted ARCH or GARCH model."""
    lags, remarks = _numbered(estimates, "alpha|beta"), []
    if min(lags.values(), default=0) < 0:
        lags = {name: max(value, 0.0) for name, value in lags.items()}
        remarks.append("A negative alpha is set to 0, since it cannot be simulated.")
    model: Entry = {"name": "garch", "omega": estimates["omega"]} | lags
    rivals: list[Entry] = [{"name": name} for name in ("arch_ols", "arch_burg", "arch_yule_walker")]
    if "noise_phi" in estimates:
        squares = "squares" in fit.estimator
        model["name"] = "arch_noisy_squares" if squares else "arch_noisy_levels"
        model |= {name: estimates[name] for name in ("noise_phi", "noise_variance")}
        rivals = [{"name": "arch_ols", "squared": squares}]
    else:
        p = len(_numbered(lags, "alpha"))
        if len(lags) != 1:
            rivals = []
        rivals.append({"name": "garch_qmle", "p": p, "q": len(lags) - p})
        if "constant" in estimates:
            remarks.append("The series has mean 0 here; the fitted constant is not simulated.")
    if sum(lags.values()) >= UNIT:
        model["burn_in"] = 0
        remarks.append("The fitted model is not stationary, so it runs without a burn-in.")
    return model, "normal", rivals, remarks
