"""The results folder: manifest, blocks, lock and format version."""
