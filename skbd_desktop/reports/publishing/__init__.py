"""Building, signing, writing and recording a document, and checking one against its trial."""
