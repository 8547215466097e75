"""One made-up series, and ways to lay it out."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsmc.fitting.input_series import read_series

X = np.round(50 + np.random.default_rng(1).normal(size=24).cumsum(), 2).tolist()
Y = np.round(20 + np.random.default_rng(2).normal(size=24).cumsum(), 2).tolist()
DAYS = pd.bdate_range("2023-03-01", periods=24)
MONTHS = pd.date_range("2019-01-01", periods=24, freq="MS")


def lines(form, times=DAYS, step=1):
    """`form` may use the time `t`, the values `x` and `y`, the count `i` and the quarter `q`."""
    rows = [
        form.format(t=t, x=x, y=y, i=i + 1, q=getattr(t, "quarter", None)) + "\n"
        for i, (t, x, y) in enumerate(zip(times, X, Y, strict=False))
    ]
    return "".join(rows[::step])


def read(text, column=None, **options):
    Path("x.csv").write_text(text, encoding="utf-8")
    return read_series("x.csv", column, **options)
