"""A PDF's text layer as a sheet of cells: `pages` finds the text, `rows` and `columns` lay it out."""
