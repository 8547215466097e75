"""A paper's printed values and claims, judged."""
