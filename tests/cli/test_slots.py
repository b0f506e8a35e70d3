"""Terms, places and a site's papers, from a script."""

from pypdf import PdfReader

from tests.cli.test_admission import DECIDE, ENROL, load, new

SLOT = "slot t.skbd"


def words(name):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(name).pages).split())


def test_two_sites_cannot_hold_the_last_place(skbd):
    new(skbd)
    assert skbd.json(f"{DECIDE} --follow --places 2 --conditions Fasting")["enrolment"]["places_left"] == 2
    skbd.text(f"{SLOT} reserve A --site North --user U")
    skbd.text(f"{SLOT} reserve B --site South --user U")
    assert "held for A and B" in skbd.refused(f"{SLOT} reserve C --site West --user U")
    assert "reserved" in skbd.refused(f"{ENROL} C")
    assert "--user" in skbd.refused(f"{SLOT} release B")
    skbd.text(f"{SLOT} release B --screen-failure --user U")
    assert skbd.json(f"{ENROL} A")["enrolment"]["places_left"] == 1
    slots = skbd.json(f"{SLOT} list")["slots"]
    assert {each["patient"]: each["status"] for each in slots} == {"A": "dosed", "B": "screen-failure"}
    assert "Conditions: “Fasting”" in skbd.text("next t.skbd")


def test_every_paper_for_a_site_leads_with_a_pause(skbd):
    new(skbd)
    load(skbd, "A,1,10,no B,1,10,no C,1,10,no")
    assert "decided nothing yet" in skbd.refused("export t.skbd notice -o n.pdf")
    assert "no patient Z" in skbd.refused("export t.skbd assignment --patient Z -o a.pdf")
    skbd.text(f"{DECIDE} --pause --reason Review")
    for kind, later in (("notice", "Closed doses"), ("table", "How to use"), ("assignment", "Patient A: 10")):
        skbd.text(f"export t.skbd {kind} --patient A -o {kind}.pdf")
        text = words(f"{kind}.pdf")
        assert text.index("Pause enrolment") < text.index(later)
