"""Tables other than statements, read with the same formats, numbers and dates."""
