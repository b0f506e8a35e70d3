"""What a trial is made of: doses, settings, patients, batches and results. No rule is applied here."""
