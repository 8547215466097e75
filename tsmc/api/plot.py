"""`tsmc.plot`: a figure of `tsmc plot`, as an object."""

from itertools import islice
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tsmc.analysis.results import Results, load
from tsmc.errors import InputError
from tsmc.report.figures.figure import declared_figures, plots, study_figures
from tsmc.report.requested import requested
from tsmc.study.schema.figure_keys import FigureSpec
from tsmc.text import listing


def plot(results: Results | str | Path, name: str | None = None, **keys: Any) -> Figure:
    """Draw one of a study's figures, or a new one.

    Parameters
    ----------
    results : Results, str or Path
        The results of a run, or the folder that holds them.
    name : str, optional
        The name of one of the study's figures. With neither a name nor keys, you get its first
        figure. A study that declares none has tsmc's default figures, such as "performance".
    **keys
        The keys of a figure, as under `figures` in a study: `kind`, `measures`, `x`, `where`,
        `xlabel`, `lines`, `share_y` and so on. Alone they make a new figure, and with `name` they
        change that one.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, whose `axes` are its panels. It displays in a notebook, and `savefig` writes it.

    Raises
    ------
    InputError
        If a key or a name is unknown, if the results have none of the numbers asked for, or if the
        keys make several figures.

    Examples
    --------
    >>> import tsmc
    >>> study = {
    ...     "name": "tiny", "seed": 1, "replications": 20, "sample_size": [30, 60],
    ...     "model": {"name": "ar", "phi1": 0.5}, "estimators": ["ar_ochi"],
    ... }
    >>> figure = tsmc.plot(tsmc.run(study), measures="mse", xlabel="Length of the series")
    >>> figure.axes[0].get_ylabel()
    'MSE'
    >>> _ = figure.axes[0].set_ylim(bottom=0)
    >>> figure.savefig("mse.pdf")
    """
    results = results if isinstance(results, Results) else load(results)
    spec = requested(FigureSpec, declared_figures(results) if name else [], name, keys, "tsmc.plot")
    drawn = list(islice(plots(results, spec), 2) if spec else islice(study_figures(results), 1))
    if not drawn:
        raise InputError("none of the study's figures can be drawn; give keys such as `measures`")
    if len(drawn) > 1:
        raise InputError(
            f"these keys make a figure for each level of {listing(drawn[0].key)}; choose one, as "
            f"in where={drawn[0].key!r}"
        )
    return drawn[0].figure
