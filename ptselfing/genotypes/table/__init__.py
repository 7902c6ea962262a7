"""Readers of tables whose layout must be inferred."""
