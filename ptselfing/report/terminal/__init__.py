"""All text for the terminal."""
