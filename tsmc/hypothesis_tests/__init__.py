"""The built-in tests, in a folder per family. Every module here is searched for plugins."""
