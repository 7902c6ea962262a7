"""Stores, checkpoints, the output folder and its lock."""
