"""Follows an error through a period: the test on each date, the fees, and who is owed what."""
