"""Compiling tables with pdflatex, so that tests can judge what a reader would see."""

import shutil
import subprocess
from pathlib import Path

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compiled(document):
    """Return the text of the printed pages. Nothing may stick out of them."""
    Path("all.tex").write_text(document, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    log = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    assert "Output written" in log, log
    assert [line for line in log.splitlines() if "Overfull" in line or "too large" in line] == []
    return subprocess.check_output(["pdftotext", "-layout", "all.pdf", "-"], text=True)
