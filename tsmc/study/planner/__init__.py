"""What a study expands to: its scenarios, methods and truths."""
