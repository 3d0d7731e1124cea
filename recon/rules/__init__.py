"""Rulebooks: the presets, and a fund's own file that extends one."""
