"""YAML to a validated study, and the planner that expands it."""
