"""Rows for Python: listed, scanned, sampled, loaded and annotated."""
