"""The series of a scenario, and the checks of a user's model."""
