"""The one editor of a patient, and its tabs."""
