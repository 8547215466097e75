"""`python -m tsmc`."""

from tsmc.cli import main

main(prog_name="tsmc")
