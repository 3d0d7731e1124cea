"""Following an error through a period of stored cases."""
