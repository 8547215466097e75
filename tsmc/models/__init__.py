"""The built-in models, the laws of their innovations, and the random numbers behind both.

Every module here is searched for plugins.
"""
