"""This module holds the starter study and plugin that `tsmc init` writes."""

import json
from pathlib import Path

from tsmc.errors import InputError
from tsmc.study.schema.validation import safe_name

_STUDY = """\
# A list means "try each". `tsmc list` shows the models and estimators that you can name.
title: A median ratio against least squares and Burg
seed: 1
replications: 1000
sample_size: [50, 200]
model: {{name: ar, phi1: {{from: 0, to: 0.9, step: 0.3}}}}
innovations: normal
plugins: [{plugin}]
estimators:
  - ar_ols
  - ar_burg
  - median_ratio

tables:
  - name: mse
    caption: Mean squared error of three estimators of AR(1)
    where: {{parameter: phi1}}
    rows: [sample_size, phi1]
    columns: [label]
    measures: [mse]
    bold: true
"""

_PLUGIN = '''\
import numpy as np

import tsmc


@tsmc.estimator(parameters=["phi1"], min_length=2)
def median_ratio(x, shift=0.0):
    """The median of x[t] / x[t-1]. Keyword arguments are options that a study can set."""
    return np.median(x[1:] / x[:-1]) + shift
'''

_R_PLUGIN = """\
# The median of x[t] / x[t-1]. Arguments after the first are options that a study can set.
tsmc_estimator("median_ratio", parameters = c("phi1"), min_length = 2, function(x, shift = 0) {
  median(x[-1] / x[-length(x)]) + shift
})
"""

_OCTAVE_PLUGIN = """\
% The median of x(t) / x(t-1). The fields of o are options that a study can set.
tsmc_estimator('median_ratio', @(x, o) median(x(2:end) ./ x(1:end-1)) + o.shift, ...
               'parameters', {'phi1'}, 'min_length', 2, 'options', struct('shift', 0));
"""

#: For each language, the ending of the plugin file's name and its text.
_PLUGINS = {"Python": ("py", _PLUGIN), "R": ("R", _R_PLUGIN), "Octave": ("m", _OCTAVE_PLUGIN)}


def write_starter(name: Path, language: str = "Python") -> tuple[Path, Path]:
    """Write the starter study and its plugin, and return their paths. No file is replaced."""
    name = name / "my_study" if name.is_dir() else name
    stem = name.stem if name.suffix in (".yaml", ".yml") else name.name
    try:
        safe_name(stem)
    except ValueError as error:
        raise InputError(str(error)) from None
    study = name if stem != name.name else name.with_name(f"{stem}.yaml")
    ending, code = _PLUGINS[language]
    plugin = name.with_name(f"{stem}_plugin.{ending}")
    if taken := [
        f"{path} exists already; choose another name" for path in (study, plugin) if path.exists()
    ]:
        raise InputError(*taken)
    study.parent.mkdir(parents=True, exist_ok=True)
    study.write_text(_STUDY.format(plugin=json.dumps(plugin.name, ensure_ascii=False)), "utf-8")
    plugin.write_text(code, "utf-8")
    return study, plugin
