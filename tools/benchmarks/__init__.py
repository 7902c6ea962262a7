"""Measurements of time, memory and storage."""
