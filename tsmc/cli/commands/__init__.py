"""Each module here defines one command of `tsmc`, and has that command's name."""
