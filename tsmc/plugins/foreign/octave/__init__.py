"""Plugins in the MATLAB language, which run in a GNU Octave process that needs no package.

Octave runs the code in `functions/`. The modules here read the plugins' text, which Octave cannot
do quickly: to find the files that they reach, and the values that they take from `o`.
"""

from pathlib import Path

from tsmc.plugins.foreign.language import Language
from tsmc.plugins.foreign.octave.conditions import (
    OctaveConvergenceWarning,
    OctaveError,
    OctaveWarning,
)
from tsmc.plugins.foreign.octave.installation import find_octave
from tsmc.plugins.foreign.octave.loading import findings_from, load_request
from tsmc.plugins.foreign.octave.signatures import read_formals

_FLAGS = "--quiet", "--norc", "--no-history", "--no-line-editing", "--no-window-system"
#: The handle to Octave's own `rng` is made before the one in `functions/` hides it.
_START = (
    "warning('off', 'Octave:shadowed-function'); own = @rng; "
    "addpath(getenv('TSMC_OCTAVE_CODE')); tsmc_serve(own)"
)

LANGUAGE = Language(
    name="Octave",
    suffix=".m",
    command=lambda: [find_octave(), *_FLAGS, "--eval", _START],
    # Files in the folders of OCTAVE_PATH would run without being watched for edits.
    environment={"TSMC_OCTAVE_CODE": str(Path(__file__).with_name("functions")), "OCTAVE_PATH": ""},
    starts_in_scratch=True,
    load_request=load_request,
    findings_from=findings_from,
    read_arguments=read_formals,
    how_to_call=lambda formals: formals["call"],
    error=OctaveError,
    warning=OctaveWarning,
    convergence_warning=OctaveConvergenceWarning,
    unseeded_advice="It may seed a generator from the clock, or remember earlier calls in a global "
    "or persistent variable.",
)
