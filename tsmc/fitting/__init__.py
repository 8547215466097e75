"""Estimators applied to a user's own series."""
