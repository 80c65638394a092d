"""Shared substrings by the ClustDB method: start words, substring detection, conversion."""
