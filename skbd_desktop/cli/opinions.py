"""`opinions`: what other designs would advise, how sure the MTD is, and what more patients would buy."""

from argparse import Namespace

from ..engine.conduct.opinions import USUAL_COHORTS
from ..present.opinions import DOSE_HEADERS, opinions_view
from .arguments import AddCommand, add_source
from .console import Result, progress_bar
from .layout import blocks, bullets, columns, paragraph
from .sources import load_source


def register(add: AddCommand) -> None:
    parser = add("opinions", _opinions, "show what other designs would advise, and how sure the MTD is")
    add_source(parser)
    parser.add_argument(
        "--more", type=int, metavar="K", help=f"the further cohorts to look ahead (default: {USUAL_COHORTS})"
    )


def _opinions(args: Namespace) -> Result:
    source = load_source(args)
    standing = source.standing
    with progress_bar() as progress:
        view = opinions_view(standing.assessment, bool(standing.conclusion), args.more, progress)
    parts = [source.caption, paragraph(" ".join([view.lead, *view.cautions]))]
    if view.said:
        said = ([each.design, each.says, each.verdict] for each in view.said)
        parts.append(columns([["Design", "Would", ""], *said], left=range(3)))
    if view.doses:
        parts.append(columns([DOSE_HEADERS, *(row.texts for row in view.doses)]))
    data = view.found.to_json() | {"lead": view.lead, "notes": [*view.cautions, *view.assumptions]}
    return Result(data, blocks(*parts, paragraph(view.more), bullets(view.assumptions)))
