"""Statistics of the draws: diagnostics, evidence, modes, model fit and summaries."""
