"""This package prints tables, progress and a run's last screen, in a terminal or a notebook."""
