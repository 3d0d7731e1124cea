"""What a fund's parties go by: the rulebook's settings, agreed groups and the calendar."""
