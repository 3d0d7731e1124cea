"""Rows of cells printed to PDF, as an accounting system or a browser would print them."""

import html

from weasyprint import HTML

STYLES = {
    "ruled": "table { border-collapse: collapse } td { border: .5pt solid; padding: 2pt }",
    "unruled": "td { padding: 2pt 6pt; vertical-align: top }",
}


def printed_pdf(rows, style="ruled", page="A4 landscape", size=6, repeats_heading=False):
    """A row of one cell is a paragraph, and the rows between paragraphs are a table."""
    blocks = []
    for row in rows:
        cells = [html.escape("" if cell is None else str(cell)) for cell in row]
        tags = f"<tr><td>{'<td>'.join(cells)}"
        if len(cells) < 2:
            blocks.append(f"</table><p>{''.join(cells)}</p>")
        elif blocks and not blocks[-1].endswith("</p>"):
            blocks.append(tags)
        else:
            blocks.append(f"<table><thead>{tags}<tbody>" if repeats_heading else f"<table>{tags}")
    css = (
        f"@page {{ size: {page}; margin: 12mm }}"
        "@page { @bottom-center { content: 'Стр. ' counter(page) } }"
        f"html {{ font: {size}pt sans-serif }} table {{ width: 100% }} {STYLES[style]}"
    )
    return HTML(string=f"<style>{css}</style>{''.join(blocks)}").write_pdf()
