"""What a design is set up to be: its checked settings, and the traits that other layers ask about."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from ..maths.keys import Keys
from .doses import Dose, Naming, dose_text
from .errors import InputError
from .parameters import Section
from .settings import General, LateOnset, RatePrior

S = TypeVar("S", bound=Section)


class Plan:
    """The part of a `Design` that needs no data."""

    name: ClassVar[str]
    family: ClassVar[str]
    summary: ClassVar[str]
    sections: ClassVar[tuple[type[Section], ...]] = (General,)
    titles: ClassVar[Mapping[str, str]] = {}
    """The names by which the design is known when one of these sections is on."""
    starter: ClassVar[Mapping[str, Any]] = {}
    """What a new design of this kind needs besides the usual five settings."""
    uses_response: ClassVar[bool] = False
    two_drugs: ClassVar[bool] = False
    algorithmic: ClassVar[bool] = False
    """Whether it decides by counting alone, with no posterior to show."""
    ignores: ClassVar[tuple[str, ...]] = ()
    """Settings that its file may hold, but that play no part in it."""
    imputes: ClassVar[bool] = False
    """Whether pending outcomes are imputed, so that its table goes by the number pending."""
    draws: ClassVar[bool] = False
    """Whether the next dose may be drawn from equally good ones."""
    has_boundaries: ClassVar[bool] = True
    """Whether the decisions can be given as numbers of DLTs."""

    def __init__(self, settings: Sequence[Section]) -> None:
        self.settings = tuple(settings)
        self._keys = {section.key for section in settings}
        self.general = self.section(General)
        self.late_onset = self.optional(LateOnset)
        self.target, self.unit = self.general.target, self.general.unit
        self.cohort_size, self.max_patients = self.general.cohort_size, self.general.max_patients
        self.keys = Keys.around(*self.general.key_range)
        prior = self.optional(RatePrior) or RatePrior()
        # Whole numbers are kept as such, since posteriors are quicker to work out from them.
        self.prior = tuple(int(part) if part == int(part) else part for part in prior.beta_prior)
        self.check_prior(self.prior, "beta_prior")
        if self.start_dose not in self.doses:
            raise InputError(
                f"Starting dose (start_dose) {self.label(self.start_dose)} is not one of the planned doses.",
                "start_dose",
            )
        if (labels := self.general.dose_labels) and len(labels) != len(self.doses):
            raise InputError(
                f"Dose labels (dose_labels) needs one label for each of the {len(self.doses)} planned doses, "
                f"not {len(labels)}.",
                "dose_labels",
            )
        if self.late_onset and self.general.window_days not in (None, self.late_onset.window_days):
            raise InputError(
                "The DLT window is set twice, differently: leave window_days out when late onset is on.",
                "window_days",
            )

    def optional(self, kind: type[S]) -> S | None:
        return next((section for section in self.settings if isinstance(section, kind)), None)

    def section(self, kind: type[S]) -> S:
        return next(section for section in self.settings if isinstance(section, kind))

    def has(self, key: str) -> bool:
        """Whether a section is on."""
        return key in self._keys

    @property
    def exact_likelihood(self) -> bool:
        return self.late_onset is not None and self.late_onset.likelihood == "exact"

    def check_prior(self, prior: Sequence[float], place: str) -> None:
        if self.exact_likelihood and min(prior) < 1:
            raise InputError(
                f"Beta prior ({place}) must be at least 1 on both sides with the exact likelihood "
                "(late_onset.likelihood), which cannot integrate a density that is infinite at one end.",
                place,
            )

    def to_dict(self) -> dict[str, Any]:
        """Every setting, defaults included, as the design file holds them."""
        result: dict[str, Any] = {"design": self.name}
        for section in self.settings:
            if not section.key:
                result |= section.to_dict()
            elif section.presence == "repeated":
                result.setdefault(section.key, []).append(section.to_dict())
            elif (values := section.to_dict()) or section.presence == "optional":
                result[section.key] = values
        return result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and (self.name, self.settings) == (other.name, other.settings)

    def __hash__(self) -> int:
        return hash((self.name, self.settings))

    def __repr__(self) -> str:
        return f"design_from_dict({self.to_dict()!r})"

    @property
    def title(self) -> str:
        """The design's usual name, with its extensions: "TITE-SKBD", "Keyboard with titration"."""
        title = next((title for key, title in self.titles.items() if self.has(key)), self.family)
        extras = [key for key in ("titration", "backfill") if self.has(key) and key not in self.titles]
        return f"{title} with {' and '.join(extras)}" if extras else title

    @property
    def doses(self) -> tuple[Dose, ...]:
        """The planned doses in order; for two drugs, row by row."""
        return self.general.doses

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the planned doses: a list, or a matrix."""
        return (len(self.doses),)

    @property
    def start_dose(self) -> Dose:
        return self.doses[0] if self.general.start_dose is None else self.general.start_dose

    @property
    def uses_dates(self) -> bool:
        return self.late_onset is not None

    @property
    def window_days(self) -> int | None:
        return self.late_onset.window_days if self.late_onset else self.general.window_days

    @property
    def inserts(self) -> bool:
        """Whether the design proposes doses of its own."""
        return self.has("insertion")

    @property
    def titrates(self) -> bool:
        return self.has("titration")

    @property
    def backfills(self) -> bool:
        """Whether the design itself says where backfill patients go, and leaves them out of its maximum."""
        return self.has("backfill")

    @property
    def records_response(self) -> bool:
        """Whether responses are entered. Only a design that `uses_response` waits for them."""
        return self.uses_response or self.backfills

    @property
    def excluded(self) -> tuple[Dose, ...]:
        """The planned combinations that are never given."""
        return ()

    @property
    def has_added_prior(self) -> bool:
        """Whether a dose added during the trial starts with a prior from the other doses."""
        return False

    @property
    def remembers_path(self) -> bool:
        """Whether a decision can depend on the order of the cohorts, and not only on their totals."""
        return False

    @property
    def conditional_table(self) -> bool:
        """Whether a dose's table holds only for the other doses' present data."""
        return False

    @property
    def table_by_dose(self) -> bool:
        """Whether the planned doses have different tables."""
        return self.conditional_table or self.general.extra_safe_offset > 0

    @property
    def enumerable(self) -> bool:
        """Whether decisions follow from DLT counts on fixed doses alone, so that endings can be listed."""
        return not (
            self.uses_dates or self.records_response or self.draws or self.inserts or self.remembers_path
        )

    @cached_property
    def naming(self) -> Naming:
        labels = tuple(zip(self.doses, self.general.dose_labels or (), strict=False))
        return Naming(self.unit, self.unit, labels)

    def label(self, dose: Dose) -> str:
        return dose_text(dose, self.naming)
