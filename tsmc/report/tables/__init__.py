"""This package lays out tables, and writes them as LaTeX, Markdown, CSV or plain text."""
