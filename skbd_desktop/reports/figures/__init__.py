"""The figures, drawn alike on screen and on paper. Each function returns a matplotlib `Figure`."""
