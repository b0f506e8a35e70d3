"""A computer whose clock can be set, for the application's day and for the time of its entries."""

from datetime import UTC, datetime, timedelta

from skbd_desktop.project.record import audit, text


class Clock:
    """It starts right. `days` is how far it is ahead, or with a minus behind."""

    def __init__(self, monkeypatch):
        self.days, clock = 0, self

        class Shifted(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.now(tz) + timedelta(clock.days)

        for module in (audit, text):
            monkeypatch.setattr(module, "datetime", Shifted)

    def day(self, days=0):
        """So many days from the true date."""
        return datetime.now(UTC).astimezone().date() + timedelta(days)
