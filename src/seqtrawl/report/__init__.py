"""The workflow's HTML report."""
