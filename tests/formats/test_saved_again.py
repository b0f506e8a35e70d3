"""A list that is saved again with other separators, encodings and spellings of dates reads alike."""

import csv
import io
from datetime import date
from itertools import product

import pytest

from skbd_desktop.engine import Cohort, History, Patient
from skbd_desktop.engine.data.course import Course
from skbd_desktop.engine.data.events import AdverseEvent, PartialDate
from skbd_desktop.formats import read_patients, read_table
from skbd_desktop.formats.lists.events import read_events

DOSED, ILL, DIED = date(2026, 3, 4), date(2026, 3, 17), date(2026, 4, 2)
PATIENTS = [
    ["SUBJID", "Cohort", "Dose (mg)", "DLT", "TRTSDT", "DLTDT", "DTHDT", "Comments", "Größe"],
    ["001", 1, 2.5, "N", DOSED, "", "", "Müde; sonst gut, kein Fieber", 1.8],
    ["002", 1, 2.5, "Y", DOSED, ILL, DIED, "", 1.65],
]
HISTORY = History(
    (
        Cohort(
            2.5,
            (
                Patient("001", False, start_date=DOSED, note="Müde; sonst gut, kein Fieber"),
                Patient(
                    "002", True, start_date=DOSED, dlt_date=ILL, course=Course(death=True, death_date=DIED)
                ),
            ),
        ),
    )
)
EVENTS = [
    ["SUBJID", "AEDECOD", "AETOXGR", "AESTDTC", "AEENDTC", "AESDTH", "TRTEMFL", "DTHDT"],
    ["002", "Hépatite, aiguë", 4, ILL, DIED, "Y", "Y", DIED],
]
EVENT = AdverseEvent(
    "Hépatite, aiguë", 4, PartialDate.of(ILL), PartialDate.of(DIED), outcome="fatal", emergent=True
)
DATES = ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT08:30")


def written(rows, separator, encoding, dates):
    def spelled(value):
        if isinstance(value, float) and separator == ";":
            return str(value).replace(".", ",")
        return value.strftime(dates) if isinstance(value, date) else value

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(map(spelled, row) for row in rows)
    return text.getvalue().encode(encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_saved_again_reads_alike(saved, design, encoding):
    for separator, dates in product(",;\t|", DATES):
        patients, events = (
            read_table(saved(written(rows, separator, encoding, dates))) for rows in (PATIENTS, EVENTS)
        )
        assert read_patients(patients, design).history() == HISTORY, (separator, dates)
        listed = read_events(events, {"002": DOSED})
        assert (listed.rows[0].event, listed.deaths["002"].death_date) == (EVENT, DIED), (separator, dates)
