"""One module per method. Every module here is searched for plugins."""
