"""Derives each line's value again from the rulebook and official data, a module to a rule."""
