"""This package reads Excel and OpenDocument workbooks, and checks their formulas."""
