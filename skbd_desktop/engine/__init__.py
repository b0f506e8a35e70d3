"""The statistics of SKBD Desktop. The names in `__all__` are the public Python API; the rest is internal."""

from .catalogue import design_from_dict
from .conduct.outcome_strings import parse_outcomes
from .conduct.pathway_tree import Pathways, pathways
from .conduct.recommendation import recommend, select
from .conduct.results import Recommendation, Selection
from .conduct.tables import DecisionTable, decision_table
from .data.errors import Cancelled, InputError
from .data.history import AddedDose, Cohort, History, Patient
from .designs.base import Design
from .simulation.generators import random_scenarios
from .simulation.results import Simulation
from .simulation.run import simulate
from .simulation.scenarios import Scenario, scenario_from_dict

__all__ = [
    "AddedDose",
    "Cancelled",
    "Cohort",
    "DecisionTable",
    "Design",
    "History",
    "InputError",
    "Pathways",
    "Patient",
    "Recommendation",
    "Scenario",
    "Selection",
    "Simulation",
    "decision_table",
    "design_from_dict",
    "parse_outcomes",
    "pathways",
    "random_scenarios",
    "recommend",
    "scenario_from_dict",
    "select",
    "simulate",
]
