"""Sizes past which input is refused. All are well above real use."""

MAX_DOSES = 30
MAX_DOSES_PER_DRUG = 8
MAX_COMPARED_DOSES = 4
MAX_PATIENTS = 1_000
MAX_COHORT_SIZE = 30
MAX_SOURCES = 8
MAX_WINDOW_DAYS = 3_650
MAX_SCENARIOS = 10_000
MAX_TRIALS = 10_000_000
MAX_STATES = 2_000_000
AUTO_STATES = 500_000
"""The states up to which the automatic choice of method is exact."""
MAX_PATHWAY_COHORTS = 4
MAX_PATHS = 300_000
MAX_LOOKUP_ROWS = 1_000_000
"""About as many as a spreadsheet can hold."""
MAX_COHORTS_AHEAD = 10
MAX_FUTURES = 50_000
"""The ways in which further cohorts may turn out, when asking what they would buy."""
