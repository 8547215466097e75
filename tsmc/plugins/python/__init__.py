"""Users' Python: loading it, telling when it has changed, and compiling it."""
