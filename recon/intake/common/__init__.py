"""What every stage shares: the fields, the words for them, mappings, limits and the draft."""
