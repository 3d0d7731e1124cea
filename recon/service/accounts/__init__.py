"""Users, their passwords and sessions, and API tokens."""
