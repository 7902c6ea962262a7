"""The panel of genotypes, its filters, and a reader for each format."""
