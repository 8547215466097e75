"""This package reads a user's file as a table, and takes a time series from that table.

`table` is the entry point. It turns a file into rows with `formats`, finds the header with
`layout`, and reads numbers with `cells`. `series` then chooses the columns and rows to fit, in the
order that `time` finds.
"""
