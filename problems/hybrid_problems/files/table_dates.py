"""Dates and times as a table spells them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache

_TIME = (
    r"(?P<hours>[0-9]{1,2}):(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-6][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<zone>[-+][0-9]{2}):?(?P<zone_minutes>[0-9]{2})?)?"
)
_DATETIME = re.compile(rf"(?P<day>.*?)(?:(?:^|T|,?\s+){_TIME})?", re.IGNORECASE)
_MAY_BE_DATE = re.compile(r"(?=.{5,50}$)(?:[0-9]+[-/.: ]|[A-Za-z]{3,9}[-. ]+[0-9])")
_PLAIN_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%m", "%d.%m.%Y", "%d.%m.%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y"),
)
_DAY_FIRST = ("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y")
_MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
NO_DAY = datetime(1, 1, 2, tzinfo=UTC)
"""The day of a time that has no date."""


def datetime_in(cell: str, day_first: bool) -> datetime | None:
    """`day_first` says how to read 01/02/2024. A time without a zone is taken to be in UTC."""
    match = _MAY_BE_DATE.match(cell) and _DATETIME.fullmatch(cell)
    # Without seconds or a date, 12:30 may be minutes and seconds.
    if not match or not (match["day"] or match["seconds"]):
        return None
    day = _day(match["day"], day_first) if match["day"] else NO_DAY
    if day is None or not match["hours"]:
        return day
    hours, minutes = int(match["hours"]), int(match["minutes"])
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == "PM")
    if zone := match["zone"]:
        hours -= int(zone)
        minutes -= int(zone[0] + (match["zone_minutes"] or "0"))
    seconds = float((match["seconds"] or "0").replace(",", "."))
    with suppress(OverflowError):
        return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return None


def is_date(cell: str) -> bool:
    return bool(datetime_in(cell, True) or datetime_in(cell, False))


@lru_cache(1024)
def _day(text: str, day_first: bool) -> datetime | None:
    for form in (*(_DAY_FIRST if day_first else _MONTH_FIRST), *_PLAIN_FORMATS):
        with suppress(ValueError):
            return datetime.strptime(text.replace(",", ""), form).replace(tzinfo=UTC)
    return None
