"""This package compares methods with each other, on the same replicates."""
