"""A case's numbered documents, from the decision to issue one to its approval."""
