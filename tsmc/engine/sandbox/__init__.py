"""Users' code in another process, where a crash or a hang costs one fit."""
