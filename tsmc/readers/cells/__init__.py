"""This package reads single cells: numbers, units, and the marks of a missing value."""
