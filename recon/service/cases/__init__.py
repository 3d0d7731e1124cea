"""A case is one fund on one date. Here are its status, statements, discrepancies and next steps."""
