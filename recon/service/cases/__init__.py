"""A case is one fund on one date: its status, statements, discrepancies, duties and next steps."""
