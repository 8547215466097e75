"""The built-in models, one module for each, and what they share."""
