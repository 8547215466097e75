"""Plugins with `compiled=True`, for which numba compiles the function and its loop."""

#: The reason for which a call fails, in place of a power that numba would cut to 0.
NEGATIVE_POWER = (
    "compiled code cannot raise an integer to this negative integer power; "
    "make the base a float, as in float(n)**k"
)
