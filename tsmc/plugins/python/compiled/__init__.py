"""Plugins with `compiled=True`, for which numba compiles the function and its loop."""
