"""Figures, documents, signing and the self-check."""
