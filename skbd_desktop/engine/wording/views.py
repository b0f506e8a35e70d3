"""A posterior made ready to draw."""

from ..data.results import PosteriorView
from ..maths.arrays import Floats
from ..maths.keys import strongest
from ..maths.posteriors import Posterior
from .words import percent


def view(
    posterior: Posterior,
    edges: Floats,
    target: int | None,
    chosen: int | None = None,
    axis: str = "DLT rate",
    label: str = "Most likely",
) -> PosteriorView:
    """The first row of a posterior, ready to draw. It marks the `chosen` interval, or the strongest."""
    rates, density = posterior.curve()
    masses = posterior.masses(edges)
    return PosteriorView(
        axis=axis,
        rates=tuple(rates.tolist()),
        density=tuple(density.tolist()),
        edges=tuple(edges.tolist()),
        probabilities=tuple(masses[0].tolist()),
        target=target,
        strongest=int(strongest(masses, edges)[0]) if chosen is None else chosen,
        strongest_label=label,
    )


def span(shown: PosteriorView, index: int) -> str:
    return f"{percent(shown.edges[index])} to {percent(shown.edges[index + 1])}"
