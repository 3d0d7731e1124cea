import io

import docx
import pypdf


def pages(pdf):
    """Each page's text, with every run of white space as one plain space."""
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def text(pdf):
    return " ".join(pages(pdf))


def attachments(pdf):
    return {name: found[0] for name, found in pypdf.PdfReader(io.BytesIO(pdf)).attachments.items()}


def docx_text(content):
    document = docx.Document(io.BytesIO(content))
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    parts = [*document.sections[0].header.paragraphs, *document.paragraphs, *cells]
    return " ".join(" ".join(part.text for part in parts).split())
