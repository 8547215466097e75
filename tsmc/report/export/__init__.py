"""Results as one tidy file, for R, Stata and MATLAB.

`tidy.py` makes the rows, `names.py` names their columns, and `files.py` writes them.
"""
