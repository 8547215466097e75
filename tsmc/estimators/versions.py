"""Versions for built-in methods that call built-in estimators."""

from collections.abc import Iterable

from tsmc.plugins.declare import built_ins


def version_using(version: int, estimators: Iterable[str]) -> int | str:
    """Return a method's own version, joined with those of the estimators that it calls.

    Correcting one of those estimators then makes the method's stored results out of date too. An
    estimator at version 1 is left out, so that adding a new one keeps the stored results. The
    estimators' modules must have been imported.
    """
    versions = {name: built_ins["estimator", name].version for name in sorted(estimators)}
    corrected = [f"{name} {number}" for name, number in versions.items() if number != 1]
    return f"{version} ({', '.join(corrected)})" if corrected else version
