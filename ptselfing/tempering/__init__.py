"""The ladder of temperatures, and the loop that swaps replicas along it."""
