"""Readers of variant files: VCF, BCF, VCF Zarr and PLINK."""
