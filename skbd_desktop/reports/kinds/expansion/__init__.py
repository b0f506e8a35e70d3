"""An expansion's own documents, and its sections of the reports."""
