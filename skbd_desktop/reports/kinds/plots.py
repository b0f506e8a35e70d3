"""Figures at the sizes of the page."""

from ...engine import Recommendation
from ..content.document import Plot
from ..figures.conduct import dose_path
from ..figures.look import Look
from .subject import Subject

HALF = Look(3.2, 1.9)


def wide(height: float) -> Look:
    return Look(6.7, height)


def tall_enough(rows: int) -> Look:
    """The page's width, and the height for so many labelled rows."""
    return wide(min(3.7, max(2.1, 0.9 + 0.2 * rows)))


def dose_rows(subject: Subject) -> Look:
    """Room for a row for each dose, or for each dose of drug A."""
    design = subject.design
    return tall_enough(2 * design.shape[0] if design.two_drugs else len(subject.state.data.doses))


def path_plot(subject: Subject, recommendation: Recommendation) -> Plot:
    figure = dose_path(subject.design, subject.history, recommendation, dose_rows(subject))
    if subject.design.two_drugs:
        return Plot(figure, "The path over the combinations.")
    return Plot(figure, "The dose path, with a mark for each patient.")
