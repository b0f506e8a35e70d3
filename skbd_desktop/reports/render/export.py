"""Turn a document into the files of one export, in the format that the file's name asks for."""

from pathlib import Path

from ...engine.data.errors import InputError
from ..content.document import Document, Paper
from ..signing import Identity, sign_detached, sign_pdf
from ..signing.files import signature_path
from .csv_file import render_csv
from .pdf import render_pdf


def export_files(
    document: Document,
    path: Path,
    *,
    paper: Paper = Paper.A4,
    identity: Identity | None = None,
    meaning: str = "",
) -> dict[Path, bytes]:
    """The contents of `path`, and of the .p7s beside a signed CSV, ready for `write_together`.

    The document is signed, with `meaning`, if an `identity` is given. Nothing is written here.
    """
    match path.suffix.lower():
        case ".pdf":
            pdf = render_pdf(document, paper=paper, for_signing=identity is not None)
            return {path: sign_pdf(pdf, identity, meaning) if identity else pdf}
        case ".csv":
            files = {path: render_csv(document)}
            if identity:
                files[signature_path(path)] = sign_detached(files[path], identity, meaning)
            return files
        case ".docx":
            if identity:
                raise InputError(f"{path.name} cannot be signed: a Word file is for editing. Sign a PDF.")
            from .word.render import render_docx

            return {path: render_docx(document, paper=paper)}
    raise InputError(f"Cannot tell the format of {path.name}: its name must end in .pdf, .csv or .docx.")
