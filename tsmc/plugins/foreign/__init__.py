"""Plugins in other languages, which run in an interpreter process of their own.

Each folder here is one language, and is found by being there. Its `__init__.py` defines a
`LANGUAGE` (see `language.py`), and its interpreter answers the requests that `session.py` lists.
"""
