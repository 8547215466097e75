"""This package turns results into tables, figures, sentences and an HTML page."""
