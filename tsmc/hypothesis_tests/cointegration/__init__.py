"""Tests of whether integrated series have long-run relations, and of how many."""
