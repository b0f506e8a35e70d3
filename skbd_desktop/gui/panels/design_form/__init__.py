"""The form for a design's settings."""
