"""The functions that scripts and notebooks call in place of the commands, and their display."""
