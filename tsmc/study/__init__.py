"""This package reads a study, checks it, and expands it into scenarios and methods."""
