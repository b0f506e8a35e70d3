"""What is shown of an expansion: its doses side by side, its stopping table and its sample size."""
