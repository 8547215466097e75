"""This module defines the key `labels` of a study."""

Labels = dict[str, str]
