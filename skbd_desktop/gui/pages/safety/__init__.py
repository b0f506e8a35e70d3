"""What happened to the patients: adverse events, withdrawals and measures."""
