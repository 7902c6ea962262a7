"""Studies of accuracy, on simulated and real genotypes."""
