"""What a comparison, a check and a recalculation give. Their JSON is public, and is stored."""
