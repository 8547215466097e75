"""What scripts and notebooks get in place of the command line: progress, warnings, display."""
