"""What sets each individual's heterozygosity when outcrossed, measured without looking at that heterozygosity."""
