"""Users' files to text, tables and series."""
