"""This package applies methods to a user's own series."""
