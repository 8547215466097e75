"""This package decides how factors, methods and numbers are written for a reader."""
