"""An unread column is judged by its values: a rival gets the right answer or a question, and others none."""

import random

import pytest

from skbd_desktop.formats import Question, ReadOptions, read_patients, table_from_text
from skbd_desktop.formats.lists.events import read_events
from tests.formats import invented
from tests.formats.invented import LADDERS, REGIMENS, any_header, design_of, patient_columns, patients, table
from tests.formats.site_lists import answers, asked, counts, read, trial

FIRST_DOSES = dict.fromkeys(["P1", "P2", "P3", "P4"])
SEEDS = range(30)


def answered(reader, value):
    """What a list gives once its one question has been given this answer, which must be on offer."""
    with pytest.raises(Question) as raised:
        reader(ReadOptions())
    assert value in answers(raised.value)
    return reader(raised.value.answer(ReadOptions(), value))


def test_a_second_dose_under_any_header_is_asked_about():
    for seed in SEEDS:
        draw = random.Random(seed)
        ladder, header = draw.choice(LADDERS), any_header(draw)
        listed = patients(draw, ladder, draw.randint(3, 6))
        if len({p.dose for p in listed}) == 1 or all(p.dose == p.cohort for p in listed):
            continue
        moved = draw.choice([p.name for p in listed if p.dose < ladder[-1]])
        priming, present = (
            [ladder[0]] * len(listed),
            [ladder[ladder.index(p.dose) + (p.name == moved)] for p in listed],
        )
        form = draw.choice(["{}", "{} mg"])
        rival = {header: [form.format(p.dose) for p in listed]}
        source = table(draw, patient_columns(listed, draw.choice([priming, present])), rival)
        found = answered(lambda options: read_patients(source, design_of(ladder), options), f"dose={header}")  # noqa: B023
        assert [row.dose for row in found.rows] == [p.dose for p in listed], seed


def test_a_second_regimen_under_any_header_is_asked_about():
    for seed in SEEDS:
        draw = random.Random(seed)
        ladder, header, (old, new) = draw.choice(LADDERS), any_header(draw), draw.choice(REGIMENS)
        listed = patients(draw, ladder, draw.randint(1, 5))
        last = listed[-1]
        later = [last._replace(name=f"R{n}", cohort=last.cohort + 1) for n in range(3)]
        source = table(draw, patient_columns(listed + later), {header: [old] * len(listed) + [new] * 3})
        found = answered(lambda options: read_patients(source, design_of(ladder), options), f"{header}={old}")  # noqa: B023
        assert [row.patient.id for row in found.rows] == [p.name for p in listed], seed


@pytest.mark.parametrize("kind", ["grade", "related", "event"])
def test_a_worse_event_under_any_header_is_asked_about(kind):
    for seed in SEEDS:
        draw = random.Random(seed)
        count, header = draw.choice([1, 2, 4, 10, 30]), any_header(draw)
        columns, at = invented.events(draw, count), draw.randrange(count)
        columns["related"][at] = "Unrelated"

        def but(usual, value, at=at):
            return [*usual[:at], value, *usual[at + 1 :]]

        added = {
            "grade": {
                header: but(draw.choice([columns["grade"], [""] * count]), draw.choice([4, 5, "Grade 4"]))
            },
            "related": {header: but(columns["related"], "Probable")},
            "event": {header: but([""] * count, "Sepsis"), f"Z{seed}": but([""] * count, 4)},
        }[kind]
        source = table(draw, columns, added)
        found = answered(lambda options: read_events(source, FIRST_DOSES, options), f"{header}={kind}")  # noqa: B023
        events = [row.event for row in found.rows if row.row == at + 2]
        assert events[-1].related if kind == "related" else events[-1].grade >= 4, seed
        assert len(found.rows) == count + (kind == "event")


def follows_the_cohorts(listed, cells):
    """No test of values can tell such a column from a regimen."""
    return len({(p.cohort, cell) for p, cell in zip(listed, cells, strict=True)}) == listed[-1].cohort


def test_a_harmless_column_of_a_patient_list_raises_no_question():
    for seed in SEEDS:
        draw = random.Random(seed)
        ladder = draw.choice(LADDERS)
        listed = patients(draw, ladder, draw.randint(1, 6))
        clean, harmless = patient_columns(listed), invented.harmless(draw, listed)
        by_chance = {
            "Zentrum",
            "Country",
            "Tumour type",
            "Disease stage",
            "Smoker",
            "ECOG",
            "Prior lines",
            "KPS",
        }
        unnamed = {
            f"{any_header(draw)} {place}": cells
            for place, (header, cells) in enumerate(harmless.items())
            if not (header in by_chance and follows_the_cohorts(listed, cells))
        }
        expected = read_patients(table(draw, clean, {}), design_of(ladder)).history()
        for added in (harmless, unnamed):
            assert read_patients(table(draw, clean, added), design_of(ladder)).history() == expected, seed


def test_a_harmless_column_of_a_list_of_events_raises_no_question():
    for seed in SEEDS:
        draw = random.Random(seed)
        columns = invented.events(draw, draw.choice([1, 2, 4, 10, 30]))
        harmless = invented.harmless_of_events(draw, columns)
        expected = read_events(table(draw, columns, {}), FIRST_DOSES).rows
        assert read_events(table(draw, columns, harmless), FIRST_DOSES).rows == expected, seed
        for header in draw.sample(sorted(harmless), 5):
            # With no header to go by, digits from 1 to 5 that exceed the grade may be one.
            pairs = list(zip(harmless[header], columns["grade"], strict=True))
            if (
                header in ("AESEQ", "Row")
                or not all(cell in range(1, 6) for cell, _ in pairs)
                or all(c <= g for c, g in pairs)
            ):
                source = table(draw, columns, {any_header(draw): harmless[header]})
                assert read_events(source, FIRST_DOSES).rows == expected, seed


def nine(header, *cohorts, doses=(10, 20, 20)):
    """Three cohorts of three. Each has one value, or else three with | between."""
    rows = [
        f"Q{cohort}{place},{cohort},{dose},N,{(value.split('|') * 3)[place]}"
        for cohort, (dose, value) in enumerate(zip(doses, cohorts, strict=True), 1)
        for place in range(3)
    ]
    return "\n".join([f"patient,cohort,dose,dlt,{header}", *rows])


@pytest.mark.parametrize(
    "text",
    [
        nine("X", "N", "N", "Y"),
        nine("X", "2", "2", "1"),
        nine("X", "A", "A", "B"),
        nine("X", "IV", "IV", "IV|IV|SC"),
        nine("Route", "Vene", "Vene", "Vene|Vene|Haut"),
        nine("X", "1/2/10", "1/2/20", "2/5/20"),
        nine("X", "1x täglich", "2x täglich", "3x täglich"),
    ],
)
def test_kinds_at_one_dose(text):
    header = text.splitlines()[0].rpartition(",")[2]
    assert "divides the patients at 20 mg" in asked(text).text
    assert counts(read(text, f"--only {header}=*")) == {10: (0, 3), 20: (0, 6)}


@pytest.mark.parametrize(
    "text",
    [
        nine("X", "F", "F", "M"),
        nine("X", "A", "B", "C"),
        nine("X", "Kohorte 1 (10 mg)", "Kohorte 2 (20 mg)", "Kohorte 3 (20 mg)"),
        nine("X", "Completed", "Completed", "Ongoing"),
        nine("X", "05JAN2026", "05FEB2026", "05MAR2026"),
        nine("X", "IV", "SC", "SC"),
        nine("X", "DL0", "DL1", "DL1"),
        nine("X", "80", "80", "80"),
        nine("ECOG", "0", "0", "1"),
        nine("Protocol version", "1.0", "1.0", "2.0"),
        nine("Weight", "80", "80", "40"),
    ],
)
def test_columns_that_follow_the_cohorts_and_are_no_kinds(text):
    assert counts(read(text)) == {10: (0, 3), 20: (0, 6)}


def test_kinds_within_a_cohort_that_is_really_a_dose_level_or_with_no_cohorts():
    pooled = nine("X", "früh", "früh", "spät").replace(",3,20", ",2,20")
    assert "divides" in asked(pooled).text
    assert "divides" in asked(pooled.replace("cohort", "Y"), "--cohorts by-row").text


@pytest.mark.parametrize(
    ("header", "cells", "design"),
    [
        ("X", ("DL1", "DL2", "DL3"), trial()),
        ("Dose level", ("1", "2", "3"), trial()),
        ("X", ("Low", "Mid", "High"), trial(dose_labels=["Low", "Mid", "High", "Top"])),
        ("X (µg)", ("10000", "20000", "40000"), trial()),
        ("X", ("10 mg QD", "20 mg QD", "40 mg QD"), trial()),
        ("X", ("", "", "|40|"), trial()),
    ],
)
def test_a_second_dose_in_other_forms(header, cells, design):
    assert answers(asked(nine(header, *cells), design=design)) == ["dose=dose", f"dose={header}"]


def test_a_second_dose_as_bare_levels():
    assert answers(asked(nine("X", "1", "2", "2", doses=(10, 20, 40)))) == ["dose=dose", "dose=X"]


@pytest.mark.parametrize("cells", [("Stufe 1", "Stufe 2", "Stufe 2"), ("1", "2|2|1", "3")])
def test_a_second_dose_as_levels_after_any_word_or_for_one_patient(cells):
    assert answers(asked(nine("X", *cells, doses=(10, 20, 40)))) == ["dose=dose", "dose=X"]


def test_the_first_patient_of_a_cohort_on_a_new_regimen():
    rows = nine("X", "Vene", "Vene", "Haut").splitlines()
    assert "divides the patients at 20 mg" in asked("\n".join(rows[:8])).text
    assert counts(read(nine("X", "Lunge", "Lunge", "Lunge|Lunge|Darm"))) == {10: (0, 3), 20: (0, 6)}


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("X / P1,Rash,1,N,2 / P2,Pain,1,N,1", "X=grade", [("Rash", 2, False), ("Pain", 1, False)]),
        ("X / P1,Rash,1,N,Severe (Grade 3)", "X=grade", [("Rash", 3, False)]),
        (
            "X / P1,Rash,1,N,3 / P2,Pain,2,N,1 / P3,Cough,2,N,1 / P4,Gout,2,N,2",
            "X=grade",
            [("Rash", 3, False), ("Pain", 2, False), ("Cough", 2, False), ("Gout", 2, False)],
        ),
        (
            "X,Y,Z / P1,Rash,3,N,Sepsis,2026-03-09,3 / P2,Pain,1,N,,,",
            "X=event",
            [("Rash", 3, False), ("Sepsis", 3, None), ("Pain", 1, False)],
        ),
    ],
)
def test_a_worse_event_in_a_short_list(text, answer, expected):
    source = table_from_text(f"patient,term,grade,related,{text}".replace(" / ", "\n"))
    found = answered(lambda options: read_events(source, FIRST_DOSES, options), answer)
    assert [(row.event.term, row.event.grade, row.event.related) for row in found.rows] == expected


def test_a_far_column_of_yes_and_no_is_an_attribution_if_it_mostly_agrees():
    def source(header, flags):
        rows = [f"{flag},P1,Term {n},1,{'YN'[n % 2]}" for n, flag in enumerate(flags)]
        return table_from_text("\n".join([f"{header},patient,term,grade,related", *rows]))

    agreeing = source("X", "YNYNYNYNYNYY")
    assert (
        answered(lambda options: read_events(agreeing, FIRST_DOSES, options), "X=related")
        .rows[-1]
        .event.related
    )
    assert not read_events(source("X", "YYNNYYNNYYNN"), FIRST_DOSES).rows[1].event.related


@pytest.mark.parametrize("header", ["AEDUR", "ADURN", "AENDY", "Study day", "Dose level", "TRTAN", "part"])
def test_days_and_levels_are_no_grades(header):
    source = table_from_text(f"patient,term,grade,{header}\nP1,Rash,1,3")
    assert read_events(source, FIRST_DOSES).rows[0].event.grade == 1


def test_a_higher_grade_in_free_text_is_warned_of():
    source = table_from_text("patient,term,grade,X\nP1,Rash,1,Then sepsis (grade 4)\nP2,Rash,3,Was grade 3")
    assert "names a higher grade in row 2." in read_events(source, FIRST_DOSES).warnings[0]


def test_a_second_dose_of_the_second_drug():
    design = trial(design="combination", doses=[10, 20], doses_b=[100, 200, 300])
    text = "patient,cohort,dose,dose_b,dlt,X / A,1,10,100,N,100 / B,2,10,100,N,{}"
    assert answers(asked(text.format(200), design=design)) == ["dose_b=dose_b", "dose_b=X"]
    assert len(read(text.format(100), design=design).rows) == 2


@pytest.mark.parametrize(
    ("cell", "steps"),
    [
        ("10 mg/40 mg", ["10 mg", "40 mg"]),
        ("10/20/40 mg", ["10 mg", "20 mg", "40 mg"]),
        ("10→40", ["10", "40"]),
        ("10 mg dann 40 mg", ["10 mg", "40 mg"]),
        ("10 mg (C1D1); 40 mg (C1D8)", ["10 mg", "40 mg"]),
    ],
)
def test_a_step_up_is_no_unit(cell, steps):
    text = f"patient,cohort,dose,dlt\nA,1,{cell},Y\nB,1,{cell},N"
    offered = answers(asked(text, "--other-unit same"))
    assert offered == [f"dose:{cell}={step}" for step in steps]
    assert counts(read(text, f"--code '{offered[-1]}'")) == {40: (1, 2)}


def test_two_ways_up_to_one_dose_are_kinds():
    text = "patient,cohort,dose,dlt / A,1,10/40,Y / B,2,20/40,N"
    codes = "--code dose:10/40=40 --code dose:20/40=40"
    assert answers(asked(text, codes)) == ["dose=10/40", "dose=20/40", "dose=*"]
    assert counts(read(text, f"{codes} --only dose=10/40")) == {40: (1, 1)}


def test_numbered_headers_that_say_nothing_do_not_repeat_each_other():
    source = table_from_text("patient,Feld 1,Feld 2,Feld 3,Feld 4\nP1,Rash,1,Y,Haut\nP2,Cough,2,N,Lunge")
    options = ReadOptions(columns=(("term", "Feld 1"), ("grade", "Feld 2")))
    assert len(read_events(source, FIRST_DOSES, options).rows) == 2


@pytest.mark.parametrize(
    ("header", "cells", "doses"),
    [
        ("BKFL", ("N", "N", "N|N|Y"), (10, 20, 20)),
        ("Arm", ("Alone", "Alone", "Combined"), (10, 20, 40)),
        ("Status", ("Ongoing", "Ongoing", "Ongoing|Ongoing|Replaced"), (10, 20, 20)),
        ("Target dose", ("20", "20", "20"), (10, 20, 20)),
    ],
)
def test_a_header_tips_what_a_patient_lists_values_leave_open(header, cells, doses):
    assert header in str(asked(nine(header, *cells, doses=doses)))
    assert len(read(nine("X", *cells, doses=doses)).rows) == 9


@pytest.mark.parametrize(
    ("header", "cell", "kind"), [("Grade at visit", "2", "grade"), ("Related to partner", "Y", "related")]
)
def test_a_header_tips_what_an_events_values_leave_open(header, cell, kind):
    text = f"{{}},patient,term,grade,related\n{cell},P1,Rash,1,N"
    named = table_from_text(text.format(header))
    assert answered(lambda options: read_events(named, FIRST_DOSES, options), f"{header}={kind}").rows
    assert read_events(table_from_text(text.format("X")), FIRST_DOSES).rows
