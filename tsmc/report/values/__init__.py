"""This package prepares the numbers of tables and figures, with their marks and footnotes."""
