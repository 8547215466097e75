"""The built-in estimators, in a folder per family. Every module here is searched for plugins."""
