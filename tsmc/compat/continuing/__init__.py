"""Adding to a folder of release 0.1.0 without computing its results again."""
