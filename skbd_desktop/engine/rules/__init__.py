"""The rules that designs are assembled from: next dose, limits, closing, waiting, stopping, selection."""
