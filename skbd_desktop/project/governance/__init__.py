"""Who may be given which dose: the state of enrolment, and what an action takes. Nothing is written here."""
