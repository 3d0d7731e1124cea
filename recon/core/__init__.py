"""The comparison itself: pure functions over immutable values, with no framework and no I/O."""
