"""This package expands a study into its scenarios, methods and truths."""
