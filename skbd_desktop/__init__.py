"""SKBD Desktop: design and run phase I dose-finding trials."""

__version__ = "1.2.0"
