"""The summary, and what is stored behind each of its rows."""
