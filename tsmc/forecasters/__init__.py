"""The built-in forecasters. Every module here is searched for plugins."""
