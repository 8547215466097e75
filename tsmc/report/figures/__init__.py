"""Matplotlib draws the figures.

`figure.py` decides what goes where, and `panel_grid.py` lays out the panels. Each panel is drawn by
a function in `measure_panels.py`, `scatter_panels.py` or `replicate_panels.py`, on the axes that
`scales.py` sets up.
"""
