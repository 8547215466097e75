"""This package judges a paper's published values and claims against a study's results."""
