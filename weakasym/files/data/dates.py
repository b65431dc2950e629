"""Dates and times of day, as seconds from the first of them."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from weakasym.arrays import Array
from weakasym.errors import InputError, shorten

EXCEL_DAYS = "excel"
SECONDS_PER_DAY = 86_400

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = (
    r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
    r"|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:[0-9]{4}|[0-9]{2})"
    rf"|[0-9]{{1,2}}\.?[- ]{_MONTH}[- ](?:[0-9]{{4}}|[0-9]{{2}})"
    rf"|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}}"
)
_CLOCK = r"[0-9]{1,4}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AP]M)?"
# After a space, only the offsets that zones really have are told from a negative reading.
_ZONE = (
    r"Z| ?(?:UTC|GMT)| ?[+-][0-9]{2}:[0-9]{2}|[+-][0-9]{2}(?:[0-9]{2})?"
    r"| [+-](?:0[0-9]|1[0-4])(?:00|30|45)"
)
# A date, a time of day, or both, which is no part of a longer word or number.
MOMENT = re.compile(
    rf"(?<![\w.])(?:(?P<date>{_DATE})(?:(?:T|,? +)(?P<clock>{_CLOCK})(?P<zone>{_ZONE})?)?"
    rf"|(?P<clock_alone>{_CLOCK}))(?![\w.])",
    re.IGNORECASE,
)
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_PLAIN_ORDERS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
# The day on which times of day without a date are placed.
_ANY_DAY = datetime(2000, 1, 1)

Place = Callable[[int], str]


class _Unreadable(Exception):
    """The text in `row` does not fit a format."""

    def __init__(self, row: int) -> None:
        self.row = row


def elapsed_seconds(
    texts: Sequence[str], place: Place, date_format: str | None, timezone: str | None
) -> Array:
    """Return the time since the first date. `place` says where a row stands in the file."""
    zone = None if timezone is None else _find_zone(timezone)
    try:
        moments = _parse_moments(texts, place, date_format)
    except _Unreadable as fault:
        text = texts[fault.row]
        if not text:
            cause = "the date is missing; fill it in, or delete the row"
        elif date_format is not None:
            cause = f"{shorten(text)} does not fit date_format={date_format!r}"
        else:
            cause = f"{shorten(text)} is not a date; for a form of your own, give date_format"
        raise InputError(f"{place(fault.row)}: {cause}.") from None
    if zone is not None:
        moments = _in_zone(moments, zone, place)
    for row, moment in enumerate(moments):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise InputError(
                f"{place(row)}: only one of {shorten(texts[0])} and {shorten(texts[row])} has a "
                "time zone; give timezone for the dates without one."
            )
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def _parse_moments(texts: Sequence[str], place: Place, date_format: str | None) -> list[datetime]:
    if date_format is not None:
        return _parse_each(texts, _formatted_parser(date_format))
    try:
        return _parse_each(texts, datetime.fromisoformat)
    except _Unreadable:
        pass
    readings, faults = [], []
    for order in (_DAY_FIRST, _MONTH_FIRST):
        try:
            readings.append(_parse_each(texts, _written_parser(order)))
        except _Unreadable as fault:
            faults.append(fault)
    if not readings:
        raise max(faults, key=lambda fault: fault.row)
    if readings[0] != readings[-1]:
        row = next(row for row, (a, b) in enumerate(zip(*readings, strict=True)) if a != b)
        mark = re.findall(r"[-/.]", texts[row])[0]
        year = "%Y" if re.match(r"\d+\D\d+\D\d{4}", texts[row]) else "%y"
        raise InputError(
            f"{place(row)}: {shorten(texts[row])} may have the day or the month first; give "
            f"date_format='%d{mark}%m{mark}{year}' or date_format='%m{mark}%d{mark}{year}'."
        )
    return readings[0]


def _parse_each(texts: Sequence[str], parse: Callable[[str], datetime]) -> list[datetime]:
    moments = []
    try:
        for text in texts:
            moments.append(parse(text))
    except (ValueError, OverflowError):
        raise _Unreadable(len(moments)) from None
    return moments


def _formatted_parser(date_format: str) -> Callable[[str], datetime]:
    """Follow a format of `strptime`. A time of day may follow a format of the date alone."""

    @cache
    def parse_exactly(text: str) -> datetime:
        try:
            return datetime.strptime(text, date_format)
        except re.error as error:
            raise InputError(f"date_format={date_format!r} is not valid: {error}.") from None

    if re.search("%[HIMSXcT]", date_format):
        return parse_exactly
    with_clock = _moment_parser(parse_exactly)
    return lambda text: with_clock(text) if ":" in text else parse_exactly(text)


def _written_parser(order: tuple[str, ...]) -> Callable[[str], datetime]:
    """Read the common forms of a date, taking 01/02/2024 in the given `order`."""

    @cache
    def parse_date(text: str) -> datetime:
        words = " ".join(re.findall(r"[^-/., ]+", text))
        for layout in (*order, *_PLAIN_ORDERS):
            try:
                return datetime.strptime(words, layout)
            except ValueError:
                continue
        raise ValueError(text)

    return _moment_parser(parse_date)


def _moment_parser(parse_date: Callable[[str], datetime]) -> Callable[[str], datetime]:
    """Read a date and its time of day apart: a long record has few distinct values of each."""
    parse_clock = cache(_parse_clock)

    def parse(text: str) -> datetime:
        match = MOMENT.fullmatch(text)
        if match is None:
            raise ValueError(text)
        if match["clock_alone"]:
            return _ANY_DAY + parse_clock(match["clock_alone"])
        moment = parse_date(match["date"])
        if match["clock"]:
            if parse_clock(match["clock"]) > timedelta(days=1):
                raise ValueError(text)
            moment += parse_clock(match["clock"])
        return moment.replace(tzinfo=_parse_offset(match["zone"])) if match["zone"] else moment

    return parse


def _parse_clock(text: str) -> timedelta:
    """Read a time of day or a duration. Loggers write 24:00 for the end of a day."""
    half_day = text[-2:].upper()
    hours, minutes, *rest = map(float, text.upper().rstrip("APM ").split(":"))
    seconds = rest[0] if rest else 0.0
    if minutes >= 60 or seconds >= 60 or (half_day in ("AM", "PM") and not 1 <= hours <= 12):
        raise ValueError(text)
    if half_day in ("AM", "PM"):
        hours = hours % 12 + (12 if half_day == "PM" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _parse_offset(text: str) -> tzinfo | None:
    offset = text.strip()
    return datetime.fromisoformat(f"2000-01-01T00:00{offset}").tzinfo if offset[0] in "+-" else UTC


def _find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"the time zone {shorten(name)} is unknown; give a name such as 'America/New_York'."
        ) from None


def _in_zone(moments: list[datetime], zone: ZoneInfo, place: Place) -> list[datetime]:
    """Turn local clock times into UTC. When the clocks go back, the order tells the hours apart."""
    universal: list[datetime] = []
    for row, moment in enumerate(moments):
        if moment.tzinfo is not None:
            universal.append(moment)
            continue
        # The two offsets differ only within a change of the clocks.
        before, after = zone.utcoffset(moment), zone.utcoffset(moment.replace(fold=1))
        assert before is not None and after is not None
        if before < after:
            raise InputError(
                f"{place(row)}: the clocks in {zone.key} skipped {moment}; if the record keeps "
                "standard time all year, leave out timezone."
            )
        instant = moment.replace(tzinfo=UTC) - before
        if universal and instant <= universal[-1]:
            instant += before - after
        universal.append(instant)
    return universal
