"""The views of an expansion, which several pages show."""
