"""A result as documents: one frozen report model, rendered to PDF and XLSX."""
