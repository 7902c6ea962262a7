"""Readers of text formats with a fixed shape, and what all text readers share."""
