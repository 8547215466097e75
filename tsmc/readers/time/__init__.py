"""This package finds when each row of a table was observed."""
