"""This package defines what a study file may say, and reads it."""
