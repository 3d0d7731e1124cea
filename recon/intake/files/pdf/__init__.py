"""A PDF's text layer as a sheet of cells: `pages` finds the text, and the others lay it out."""
