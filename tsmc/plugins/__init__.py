"""Plugins: how methods, models and truths are declared, found, loaded and fingerprinted."""
