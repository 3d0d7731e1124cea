"""Rates and prices stored in the service, and the checks of statements against them."""
