"""Tables, in LaTeX, Markdown, CSV and plain text."""
