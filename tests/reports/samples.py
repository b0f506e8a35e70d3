"""Documents and certificates for the tests of rendering and signing."""

import hashlib
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from skbd_desktop.reports.content import document as d
from skbd_desktop.reports.signing import Certificate, Identity

ANCHOR = d.Anchor(42, hashlib.sha256(b"audit trail").hexdigest())
IDENTIFICATION = d.Identification.of_trial("Example trial 101", 2, "2025-03-14", ANCHOR)
HOSTILE = ["=1+1", "<b>bold</b>", '#import "x.typ"', "$x$", "Müller Łódź Ωж", "*a* _b_ @c // d \\ &amp;"]
KERNEL = (
    r"k_{ij} = \cases{0.2^{t_{ij}^2} & \text{if } x_i < x_j ; 1 & \text{if } i = j ; 0.8^{t_{ij}^2} & "
    r"\text{if } x_i > x_j} \quad \text{where } t_{ij} = \frac{x_i − x_j}{σ}"
)
POSTERIOR = r"p_j ∼ Beta(1 + ∑_{i∈T} w_{ij} y_i, 1 + ∑_{i∈T} w_{ij} (n_i − y_i))"
PROSE = (
    "Patients are treated in cohorts of three, starting at the lowest dose. After each cohort the "
    "probability of a dose-limiting toxicity (DLT) at the current dose is estimated, and the next cohort "
    "is treated at the dose that the decision table gives. The target is φ = 0.30, and n ≤ 30."
)


def note_document(*blocks, **options):
    return d.Document("Note", IDENTIFICATION, blocks or [d.Paragraph("Stay at 15 mg.")], **options)


def grid_table():
    def cell(n, dlts):
        if dlts > n:
            return d.PrintedCell("", tone=d.Tone.MUTED)
        limits = [(0.236 * n, "E", d.Tone.ESCALATE), (0.358 * n, "S", d.Tone.STAY)]
        limits += [(0.38 * n + 1.7, "D", d.Tone.DEESCALATE), (n, "X", d.Tone.ELIMINATE)]
        _, text, tone = next(limit for limit in limits if dlts <= limit[0])
        return d.PrintedCell(text, tone=tone, marked=(n, dlts) == (9, 2))

    sizes = range(1, 31)
    return d.Table(
        header=[
            [d.PrintedCell("DLTs", rows=2), d.PrintedCell("Patients treated at the dose", columns=30)],
            list(sizes),
        ],
        rows=[[d.PrintedCell(str(dlts), bold=True), *(cell(n, dlts) for n in sizes)] for dlts in range(15)],
        caption="Decision by patients and DLTs",
        note="E escalate, S stay, D de-escalate, X eliminate. The framed cell holds the present data.",
        align="c",
        widths=[1.8] + [1] * 30,
        grid=True,
    )


def dose_table():
    return d.Table(
        header=[
            [
                d.PrintedCell("Dose", rows=2),
                d.PrintedCell("Patients", columns=2),
                d.PrintedCell("Decision", rows=2),
            ],
            ["Treated", "With a DLT"],
        ],
        rows=[
            ["5 mg", 3, 0, d.PrintedCell("Escalate", tone=d.Tone.ESCALATE)],
            [d.PrintedCell("15 mg", bold=True), 9, 2, d.PrintedCell("Stay", marked=True)],
            ["25 mg", 3, 3, d.PrintedCell("Eliminate", tone=d.Tone.ELIMINATE)],
        ],
        caption="Data by dose",
        align="lrrc",
    )


def listing(count):
    rows = [
        [n, "2025-03-14 09:30", "Coordinator", HOSTILE[n % 6], hashlib.sha256(b"%d" % n).hexdigest()]
        for n in range(1, count + 1)
    ]
    header = [["Entry", "Time (UTC)", "User", "Reason", "Hash"]]
    return d.Table(rows, header=header, caption="Audit trail", align="rl", note="Times are in UTC.")


def one_page_table():
    blocks = [
        d.Callout("Valid only for the data below", PROSE, "warning"),
        dose_table(),
        grid_table(),
        d.Heading("How to use the table"),
        d.Items([d.Paragraph("the patients at the dose.", lead="Count"), PROSE, "Read the cell."], True),
    ]
    rows = [["n", "escalate"], [3, 0]]
    options = {"subtitle": "Shared Keyboard design", "compact": True, "csv_rows": rows}
    return d.Document("Decision table", IDENTIFICATION, blocks, **options)


def plot(caption, size=(6.7, 2.4)):
    from matplotlib.figure import Figure

    figure = Figure(figsize=size)
    figure.subplots().plot([5, 15, 25], [0.05, 0.22, 0.6], marker="o")
    return d.Plot(figure, caption)


def every_block():
    chart = [
        d.Step("Treat a cohort at the current dose"),
        d.Question("Is the dose too toxic?", d.Step(f"Eliminate it. {PROSE[:110]}", d.Tone.ELIMINATE)),
        d.Question("Is the strongest key below the target?", d.Step("Escalate", d.Tone.ESCALATE)),
        d.Question("Is it the target key?", d.Step("De-escalate", d.Tone.DEESCALATE), exit_on="No"),
        d.Step("Stay at the current dose"),
    ]
    blocks = [
        d.Callout("Stay at 15 mg", "2 of 9 patients at this dose had a DLT.", "result"),
        d.Heading("Design"),
        d.Paragraph(PROSE),
        d.Paragraph(PROSE, lead="Safety."),
        d.Equation(KERNEL),
        d.Equation(POSTERIOR),
        d.Placeholder("The sponsor's name", "Sponsor."),
        d.Facts([("Target DLT rate", "30%"), ("Doses", "5, 15 and 25 mg"), ("Checksum", ANCHOR.hash * 2)]),
        d.Heading("Rules", 2),
        d.Items(["Treat a cohort.", d.Paragraph(PROSE, lead="Decide.")], numbered=True),
        d.Items(HOSTILE[3:5]),
        d.Items(["Stop at 30 patients."], numbered=True),
        d.Callout("The committee decides", "The application advises.", "note"),
        d.FlowChart(chart, "The decision after each cohort"),
        d.Heading("Results"),
        dose_table(),
        grid_table(),
        d.Callout("Valid only for these data", PROSE, "warning"),
        plot("Estimated DLT rate by dose"),
        d.PlotPair(plot("The dose path", (3.2, 2.2)), plot("The posterior over the keys", (3.2, 2.2))),
        d.PageBreak(),
        listing(30),
        d.Heading("References"),
        d.References(["The trial's protocol, version 2.", PROSE]),
    ]
    options = {"subtitle": "Shared Keyboard design", "numbered_headings": True}
    return d.Document("Statistical section of the protocol", IDENTIFICATION, blocks, **options)


def identity(name, issuer=None, *, key=None, ca=False, issues=None, signs=True, days=(-1, 30)):
    """An identity made in memory. `ca` is its basic constraint; `issues`, its key usage, follows that."""
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    start, end = (datetime.now(UTC) + timedelta(days=offset) for offset in days)
    issues = ca if issues is None else issues
    usage = x509.KeyUsage(signs, signs, not signs, False, False, issues, False, False, False)
    raw = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer.certificate.raw.subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(end)
        .add_extension(x509.BasicConstraints(ca, None), critical=True)
        .add_extension(usage, critical=True)
        .sign(issuer.key if issuer else key, hashes.SHA256())
    )
    return Identity(Certificate.of(raw), key, (issuer.certificate, *issuer.chain) if issuer else ())
