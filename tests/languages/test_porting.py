"""The page on porting, followed in each language and held to the script that it replaces."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import tsmc
from tests.helpers import ROOT


@pytest.mark.skipif(not shutil.which("Rscript"), reason="the script is in R")
def test_the_study_agrees_with_the_script(suffix):
    page = (ROOT / "docs" / "porting.md").read_text("utf-8")
    for text, name in re.findall(r"```\w+\n([#%] (\S+)\n.*?)```", page, re.DOTALL):
        Path(name).write_text(text.replace("[plugin.R]", f"[plugin{suffix}]"))
    script = subprocess.run(["Rscript", "loop.R"], capture_output=True, check=True).stdout
    summary = tsmc.run("study.yaml", workers=1).summary.sort_values(
        ["sample_size", "rho"], kind="stable"
    )
    gaps = summary["bias"] - np.loadtxt(io.BytesIO(script))[:, 2:].ravel()
    assert (abs(gaps) < 4 * np.sqrt(2) * summary["bias_mcse"]).all()
