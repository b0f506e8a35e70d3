"""pyHanko's reading and writing of PDF, imported without its warnings or its logging.

Its package for signatures loads an HTTP client, and takes several times as long as this to import. So
signing does without it, and only `hanko_checks` brings it in.
"""

import logging
import warnings

from cryptography.utils import CryptographyDeprecationWarning

with warnings.catch_warnings(action="ignore", category=CryptographyDeprecationWarning):
    from pyhanko.pdf_utils import generic
    from pyhanko.pdf_utils.extensions import DeveloperExtension, DevExtensionMultivalued
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader

__all__ = [
    "DevExtensionMultivalued",
    "DeveloperExtension",
    "IncrementalPdfFileWriter",
    "PdfFileReader",
    "generic",
]

# pyHanko logs a traceback for every failed check; our results say the same in words.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
    logging.getLogger(_name).propagate = False
