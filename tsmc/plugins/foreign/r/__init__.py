"""Plugins in R, which run in an `Rscript` process that needs no R package."""

from pathlib import Path

from tsmc.plugins.foreign.language import Language
from tsmc.plugins.foreign.r.conditions import RConvergenceWarning, RError, RWarning
from tsmc.plugins.foreign.r.formals import read_formals
from tsmc.plugins.foreign.r.installation import find_rscript

_FOLDER = Path(__file__).parent

LANGUAGE = Language(
    name="R",
    suffix=".r",
    command=lambda: [find_rscript(), str(_FOLDER / "serve.R")],
    environment={"TSMC_R_CODE": str(_FOLDER)},
    read_arguments=read_formals,
    error=RError,
    warning=RWarning,
    convergence_warning=RConvergenceWarning,
    unseeded_advice="It may draw random numbers in other processes, as under parallel::mclapply, "
    "or remember earlier calls. Use lapply, since tsmc already uses every core.",
)
