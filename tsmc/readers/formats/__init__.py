"""Each module here reads one format of file, into rows of text or into named data frames."""
