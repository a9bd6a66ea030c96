"""Finds a sheet's time columns and turns them into UTC."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from controller.errors import InputError
from controller.study.weather.clock_text import DateOrderError, parse_stamp, parse_zone
from controller.study.weather.hints import FileHints, Placement
from controller.study.weather.sheet import Sheet, squashed

_DATE = re.compile(r"(local|start|reading)?(date|datum|fecha|data|day)(utc|gmt|local|[dmy]{6,8})?")
_TIME = re.compile(
    r"(utc|local|unix|interval|period|reading|measurement|observation)?"
    r"(time.*|date.*|start.*|end(ing|time.*|date.*|utc)?|hour(s|ofday|ending)?(local|utc.*)?|hr|zeit.*|uhrzeit|hora|heure"
    r"|epoch|from|ts)|utc"
)
_PARTS = ("year|yr|yyyy", "month|mo|mm", "day|dy|dd", "hour|hr|hh", "minute|min|mn")


class Stamps(NamedTuple):
    moments: list[datetime]
    """Naive where the stamp gives no offset."""
    zone: tzinfo | None
    """That of the naive ones, if anything says."""
    placement: Placement


def time_columns(names: Sequence[str]) -> list[int]:
    """The column of stamps, or those of date and time, or those from year to hour or minute."""
    keys = [squashed(name) for name in names]

    def matching(pattern: str | re.Pattern[str]) -> list[int]:
        return [index for index, key in enumerate(keys) if re.fullmatch(pattern, key)]

    parts = [matching(part)[:1] for part in _PARTS]
    if all(parts[:4]):
        return [index for part in parts for index in part]
    dates = matching(_DATE)
    times = [index for index in matching(_TIME) if index not in dates and "zone" not in keys[index]]
    times.sort(key=lambda index: ("end" in keys[index], "utc" not in keys[index]))
    return dates[:1] + times[:1] or ([] if keys[0] else [0])  # pandas leaves its index unnamed


def stamp_texts(sheet: Sheet) -> tuple[list[str], str]:
    """Each row's stamp as one text, and the heading over it."""
    indices = time_columns(sheet.names)
    if not indices:
        raise InputError(f"cannot tell which of {', '.join(sheet.names)!r:.200} is the time; name it `time`")
    columns = [sheet.column(index) for index in indices]
    heading = " ".join(sheet.names[index] for index in indices)
    if len(columns) > 2:
        parts = ([cell.strip().removesuffix(".0") for cell in row] for row in zip(*columns, strict=True))
        return [f"{y}-{m}-{d} {h}:{''.join(minute).zfill(2)}" for y, m, d, h, *minute in parts], heading
    if len(columns) == 2 and not re.search(r"\d[-/.]\w+[-/.]\d|\d{8}", columns[1][len(sheet.rows) // 2]):
        return [f"{day} {clock}" for day, clock in zip(*columns, strict=True)], heading
    return columns[-1], sheet.names[indices[-1]]


def read_stamps(sheet: Sheet, hints: FileHints, notes: list[str]) -> Stamps:
    """Rows without a readable stamp, such as totals and footnotes, are dropped from the sheet."""
    texts, heading = stamp_texts(sheet)
    spelt = re.search(r"(?<!y)(ddmm|mmdd)y", squashed(heading))
    moments = _moments(texts, {"ddmm": "dmy", "mmdd": "mdy"}[spelt[1]] if spelt else hints.date_order)
    if unread := [index for index, moment in enumerate(moments) if moment is None]:
        example = f"line {sheet.line_numbers[unread[0]]}, {texts[unread[0]]!r:.50}"
        if 2 * len(unread) > len(moments):
            raise InputError(f"{example}: expected a date and time such as 2025-03-20T06:00:00Z")
        notes.append(f"rows left out for want of a readable time: {len(unread)} (the first is {example})")
        sheet.keep([moment is not None for moment in moments])
    zone = hints.zone
    if zone is None and (named := re.search(r"(utc|gmt)( ?[-+][\d:.]+)?", heading.lower())):
        with suppress(ValueError):
            zone = parse_zone(named[0])
    ends = re.search(r"end(?!ar)", heading.lower())
    return Stamps([moment for moment in moments if moment], zone, "end" if ends else "start")


def utc_seconds(moments: Sequence[datetime], zone: tzinfo) -> list[float]:
    """The hour that repeats when summer time ends is told apart by the order of the rows."""
    newest_first = moments[0].replace(tzinfo=UTC) > moments[-1].replace(tzinfo=UTC)
    seconds: list[float] = []
    for moment in reversed(moments) if newest_first else moments:
        local = moment if moment.tzinfo else moment.replace(tzinfo=zone)
        utc_s = local.timestamp()
        if seconds and utc_s <= seconds[-1]:
            utc_s = max(utc_s, local.replace(fold=1).timestamp())
        seconds.append(utc_s)
    return seconds[::-1] if newest_first else seconds


def on_year(moments: Sequence[datetime], year: int) -> list[datetime]:
    moved = [moment.replace(year=year, day=1) + timedelta(days=moment.day - 1) for moment in moments]
    if len(moved) > 1 and (moved[-2].month, moved[-1].month) == (12, 1):  # the midnight that ends the year
        moved[-1] = moved[-1].replace(year=year + 1)
    return moved


def _moments(texts: list[str], date_order: str | None) -> list[datetime | None]:
    try:
        return _parsed(texts, None)
    except DateOrderError:
        readings = {order: _parsed(texts, order) for order in ("dmy", "mdy")}
    if readings["dmy"].count(None) != readings["mdy"].count(None) or readings["dmy"] == readings["mdy"]:
        return min(readings.values(), key=lambda moments: moments.count(None))
    if date_order:
        return readings[date_order]
    example = next(text for text, one, other in zip(texts, *readings.values(), strict=True) if one != other)
    raise InputError(f"day and month could be either way round in {example!r}; give --date-order dmy or mdy")


def _parsed(texts: list[str], date_order: str | None) -> list[datetime | None]:
    def moment(text: str) -> datetime | None:
        found = None
        if text[4:5] == "-" and text[13:14] == ":":  # quick, for the usual case
            with suppress(ValueError):
                found = datetime.fromisoformat(text)
        try:
            found = found or parse_stamp(text[:80], date_order)
        except (ValueError, OverflowError):
            return None
        return found if 1900 <= found.year <= 2200 else None

    return list(map(moment, texts))
