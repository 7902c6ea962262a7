"""What the tools and the tests share. Tests import tools, and tools never import tests."""
