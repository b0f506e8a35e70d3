"""The Documents page: preview, export, sign and verify."""
