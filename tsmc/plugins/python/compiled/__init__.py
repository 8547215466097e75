"""`compiled=True`: a user's function and its loop over replicates, through numba."""
