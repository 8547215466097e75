"""The numbers that tables and figures show, with their marks and footnotes."""
