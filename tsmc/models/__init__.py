"""Data-generating processes and innovation laws. Every module here is searched for plugins."""
