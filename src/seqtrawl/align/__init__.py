"""Verification and traceback."""
