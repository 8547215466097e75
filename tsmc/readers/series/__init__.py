"""This package takes the series to fit from a table: its columns, rows and transforms."""
