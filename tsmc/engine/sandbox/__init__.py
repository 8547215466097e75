"""Running users' code in another process, where a crash or a hang costs only one fit.

`client.py` is the run's side and `server.py` is the worker process's side.
"""
