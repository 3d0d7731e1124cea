"""Views that draw on several subjects: a whole case, a day, deadlines and the evidence archive."""
