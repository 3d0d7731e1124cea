"""Figures, names and sentences as users read them, in the current language."""
