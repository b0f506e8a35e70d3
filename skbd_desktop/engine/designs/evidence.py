"""What lies behind a direction, ready to show, and Keyboard's words, which most designs start from."""

from ..data.batch import Batch
from ..data.results import Evidence, Loan, PosteriorView
from ..maths.arrays import Floats
from ..maths.keys import strongest
from ..maths.posteriors import Beta, Posterior
from ..wording import references
from ..wording.prose import Equation, Prose, key_rule
from ..wording.words import chance, percent
from .base import Design


class KeyboardProse(Prose):
    design: Design

    def evidence(self, batch: Batch) -> Evidence:
        return key_evidence(self.design, batch)

    def move_rule(self) -> list[str]:
        a, b = self.design.prior
        return [
            "With y DLTs among n evaluable patients at the current dose, the posterior distribution of its "
            "DLT rate p is as follows.",
            Equation(f"p ∼ Beta({a:g} + y, {b:g} + n − y)."),
            key_rule(self.design),
        ]

    def closure(self, batch: Batch) -> str:
        design = self.design
        risks = [float(test.above(design.target)[0]) for test in design.tests(batch, batch.here)]
        lead = "The" if risks[0] > design.cutoff(batch.current)[0] else "On its own patients alone, the"
        risk = risks[0] if lead == "The" else max(risks)
        return (
            f"{lead} chance that its DLT rate is above the {percent(design.target)} target is {chance(risk)}"
        )

    def safety_rule(self) -> str:
        tested = " The test uses the dose's own patients, with the posterior Beta({:g} + y, {:g} + n − y)."
        return tested.format(*self.design.prior) * (self.design.general.eliminate_cutoff < 1)

    def selection_rule(self) -> list[str]:
        return [
            "The DLT rate at each tried dose is estimated by the mean of Beta(0.05 + y, 0.05 + n − y), and "
            "the estimates at the open doses are made non-decreasing by isotonic regression with "
            "inverse-variance weights."
        ]

    def references(self) -> list[str]:
        return [references.YAN]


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
        axis,
        tuple(rates.tolist()),
        tuple(density.tolist()),
        tuple(edges.tolist()),
        tuple(masses[0].tolist()),
        target,
        int(strongest(masses, edges)[0]) if chosen is None else chosen,
        label,
    )


def span(shown: PosteriorView, index: int) -> str:
    return f"{percent(shown.edges[index])} to {percent(shown.edges[index + 1])}"


def own_loan(design: Design, batch: Batch, weight: float = 1.0) -> Loan:
    dlts = float(batch.y[batch.here][0])
    label = design.label(design.grid(batch)[batch.current[0]])
    return Loan(label, dlts + float(batch.non_dlts(batch.here)[0]), dlts, weight, own=True)


def posterior_details(design: Design, batch: Batch) -> tuple[tuple[str, str], ...]:
    posterior = design.posterior(batch, batch.here)
    above = chance(design.safety(batch, batch.here).above(design.target)[0])
    cutoff = percent(design.cutoff(batch.current)[0])
    shape = (
        [("Posterior", f"Beta({posterior.a[0]:.4g}, {posterior.b[0]:.4g})")]
        if isinstance(posterior, Beta)
        else []
    )
    return (*shape, (f"Chance of a DLT rate above {percent(design.target)}", f"{above} (cutoff {cutoff})"))


def key_evidence(design: Design, batch: Batch, lead: str = "") -> Evidence:
    """The strongest key at the current dose. `lead` says what else was counted."""
    keys = design.keys
    shown = view(design.posterior(batch, batch.here), keys.edges, keys.target)
    if shown.strongest == keys.target:
        where = "which is on target"
    else:
        side = "below" if shown.strongest < keys.target else "above"
        where = f"{side} the target of {span(shown, keys.target)}"
    opening = f"{lead}, the" if lead else "The"
    return Evidence(
        why=f"{opening} likeliest range for the DLT rate is {span(shown, shown.strongest)}, {where}",
        views=(shown,),
        loans=(own_loan(design, batch),),
        loans_text="Only the patients at this dose count.",
        details=(
            *posterior_details(design, batch),
            (
                "Strongest key",
                f"{span(shown, shown.strongest)}: {chance(shown.probabilities[shown.strongest])}",
            ),
            ("Target key", f"{span(shown, keys.target)}: {chance(shown.probabilities[keys.target])}"),
        ),
    )
