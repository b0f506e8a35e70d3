"""The size and theme that a figure is drawn for, and the colours that follow from them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Look:
    """A figure's size in inches, and its type size in points. The type shrinks if the figure is too small."""

    width: float
    height: float
    font_size: float = 9
    dark: bool = False


@dataclass(frozen=True)
class Palette:
    """Colours that colour-blind readers can tell apart. `card` is what lies behind the figure."""

    card: str
    ink: str
    quiet: str
    rule: str
    accent: str
    toxic: str
    good: str
    others: tuple[str, ...]

    def series(self, index: int) -> str:
        colours = (self.accent, self.toxic, self.good, *self.others)
        return colours[index % len(colours)]

    def tint(self, colour: str, share: float) -> str:
        """The colour thinned with the card's: opaque, so that it prints as it shows."""
        pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(self.card[1:]), strict=True)
        return "#" + bytes(round(share * own + (1 - share) * card) for own, card in pairs).hex()


LIGHT = Palette(
    "#FFFFFF",
    "#1A1F26",
    "#56606C",
    "#D9DEE5",
    "#0B63A8",
    "#C4500A",
    "#00795C",
    ("#9C4F8B", "#8A7400", "#56606C"),
)
DARK = Palette(
    "#1F252D",
    "#E8ECF1",
    "#A9B3BF",
    "#3A434F",
    "#6CB6F2",
    "#FFA057",
    "#4FD1A5",
    ("#E3A3D3", "#E8DB5A", "#A9B3BF"),
)
