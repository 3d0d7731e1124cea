"""A fund's set-up, which lasts from date to date: its parties, rulebook, groups and mappings."""
