"""Running one task, on any thread or machine: simulate, fit and record."""
