"""The DNA Stat database: packed text, record tables and the manifest."""
