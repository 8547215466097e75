"""This package finds the header and the rows of data among a file's titles and notes."""
