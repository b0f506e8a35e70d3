"""What is drawn for a projector: type, figures, alerts and the what-if sandbox."""
