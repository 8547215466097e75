"""How factors, methods and numbers are written for a reader."""
