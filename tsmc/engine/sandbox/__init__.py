"""Worker processes, which run users' code, and long work of any kind.

There, a crash or a hang of a user's code costs only one fit.
`client.py` is the run's side and `server.py` is the worker process's side.
"""
