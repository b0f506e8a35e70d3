"""From a document to the bytes of a PDF, Word or CSV file."""
