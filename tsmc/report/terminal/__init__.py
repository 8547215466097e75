"""What is printed in a terminal, or in a notebook in its place."""
