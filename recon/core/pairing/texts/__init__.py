"""What a line's texts say: its `words`, its `codes`, and its `meaning` by the `notions`."""
