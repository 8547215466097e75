"""The results folder, with its manifest, its blocks and its lock."""
