"""The locus layer of mothers and their seeds."""
