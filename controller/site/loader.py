"""Turns a site file and its overrides into a Site, or into a list of everything that is wrong."""

import copy
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from controller.errors import InputError
from controller.site.checks import equipment_mistakes, unknown_name, wiring_mistakes
from controller.site.devices import Hardware, OutputWiring, SensorWiring
from controller.site.schema import Site
from controller.site.section import Section
from controller.site.text import read_text

MAX_SITE_BYTES = 2**20
_DEVICE_TABLES: dict[str, Any] = {"sensors": SensorWiring, "outputs": OutputWiring}

Table = dict[str, Any]


class SiteError(InputError):
    def __init__(self, source: str, mistakes: list[str]) -> None:
        count = "1 mistake" if len(mistakes) == 1 else f"{len(mistakes)} mistakes"
        super().__init__("\n  ".join([f"{source} has {count}:", *mistakes]))
        self.mistakes = mistakes


def load_site(path: Path, settings: Sequence[str] = ()) -> Site:
    """Read a site file. Each setting is `KEY=VALUE`, and `KEY=` removes a key or a table."""
    return parse_site(read_text(path, MAX_SITE_BYTES), path, settings)


def parse_site(text: str, path: Path, settings: Sequence[str] = ()) -> Site:
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    tracker = table.get("tracker")
    if isinstance(tracker, dict) and isinstance(tracker.get("table_file"), str):
        tracker["table_file"] = str(path.parent / tracker["table_file"])
    for setting in settings:
        _assign(table, *parse_setting(setting))
    site = _validate(table, str(path))
    as_built(site)
    return site


def changed(site: Site, changes: Mapping[str, Any]) -> Site:
    """A checked copy of a site with other values under some dotted keys. None removes a key."""
    table = _table_of(site)
    for key, value in changes.items():
        _assign(table, key, value)
    return _validate(table, "the changed site")


def as_built(site: Site) -> Site:
    """The site as the simulated plant really is."""
    if not site.simulation.as_built:
        return site
    return _validate(_merged(_table_of(site), site.simulation.as_built), "[simulation.as_built]")


def parse_setting(setting: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not all(key.split(".")):
        raise InputError(f"--set {setting}: expected KEY=VALUE, such as site.latitude=7.3")
    if not text:
        return key, None
    *parents, name = key.split(".")
    section = _section_at(parents)
    annotation = section.model_fields[name].annotation if section and name in section.model_fields else None
    if str in (annotation, *get_args(annotation)) and text[0] not in "\"'":
        return key, text
    try:
        return key, tomllib.loads(f"value = {text.lower() if text.istitle() else text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return key, text


def _table_of(site: Site) -> Table:
    return site.model_dump(exclude_unset=True, exclude_none=True)


def _merged(table: Table, overlay: Table) -> Table:
    return table | {
        key: _merged(table[key], value) if isinstance(value, dict) and isinstance(table.get(key), dict) else value
        for key, value in overlay.items()
    }


def _assign(table: Table, key: str, value: Any) -> None:
    *parents, name = key.split(".")
    for parent in parents:
        if value is None and parent not in table:
            return
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise InputError(f"cannot set {key}: {parent} is a value, not a table")
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def _validate(table: Table, source: str) -> Site:
    version = table.get("format", 1)
    if isinstance(version, int) and version > 1:
        raise InputError(f"{source} has format {version}, which needs a newer Sunlift; this one reads format 1")
    mistakes, site = _salvage(table)
    wiring = _sound_devices(table, site)
    mistakes += wiring_mistakes(wiring, site.hardware if site else Hardware())
    if site:
        named = set(table) | {f"{kind}.{name}" for kind in _DEVICE_TABLES for name in _subtable(table, kind)}
        mistakes += equipment_mistakes(site, named)
    if mistakes or site is None:
        raise SiteError(source, mistakes)
    return site


def _salvage(table: Table) -> tuple[list[str], Site | None]:
    """Validate, then drop what is wrong and go again, since one mistake hides the checks above it."""
    table = copy.deepcopy(table)
    mistakes: list[str] = []
    dropped: list[list[str]] = []
    while True:
        try:
            return mistakes, Site.model_validate(table)
        except ValidationError as failure:
            errors = failure.errors()
        for error in errors:
            path = _path(error)
            follows_a_drop = any(
                earlier == path or (error["type"] == "value_error" and earlier[: len(path)] == path)
                for earlier in dropped
            )
            if not follows_a_drop:
                mistakes.append(_explain(error))
        paths = [_path(error)[:-1] if error["type"] == "missing" else _path(error) for error in errors]
        if not any(paths):
            return mistakes, None
        for error, path in zip(errors, paths, strict=True):
            if path:
                _drop(table, path)
            if error["type"] != "extra_forbidden":
                dropped.append(path)


def _drop(table: Table, path: list[str]) -> None:
    for parent in path[:-1]:
        table = table.get(parent, {})
    table.pop(path[-1], None)


def _path(error: ErrorDetails) -> list[str]:
    """The keys that lead to a mistake, without list positions or the driver that pydantic inserts."""
    path = [part for part in error["loc"] if isinstance(part, str)]
    return path[:2] + path[3:] if path and path[0] in _DEVICE_TABLES else path


def _explain(error: ErrorDetails) -> str:
    key, kind, context = ".".join(_path(error)), error["type"], error.get("ctx", {})
    parent = _section_at(error["loc"][:-1])
    if kind == "extra_forbidden" and parent:
        return f"{key}: {unknown_name(str(error['loc'][-1]), list(parent.model_fields))}"
    if kind == "missing":
        return f"{key}: missing; expected {f'a [{key}] table' if _section_at(error['loc']) else 'a value'}"
    if kind == "union_tag_not_found":
        return f"{key}.driver: missing; expected the name of a driver"
    if kind == "union_tag_invalid":
        return f"{key}.driver: expected one of {context['expected_tags']}, not '{context['tag']}'"
    if kind == "value_error":
        return f"{key}: {context['error']}"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        expected = "expected a table"
    elif key == "site.id" and kind == "string_pattern_mismatch":
        expected = "expected up to 64 letters, digits, - and _"
    else:
        expected = error["msg"].replace("Input should be", "expected")
    return f"{key}: {expected}, not {error['input']!r:.60}"


def _section_at(path: Sequence[int | str]) -> type[Section] | None:
    """The schema of the table that a path leads to."""
    found: list[type[Section]] = [Site]
    in_mapping = False
    for part in path:
        if in_mapping:
            in_mapping = False
        elif len(found) > 1:
            found = [s for s in found if part in get_args(s.model_fields["driver"].annotation)]
        elif found and part in found[0].model_fields:
            annotation = found[0].model_fields[str(part)].annotation
            in_mapping = getattr(annotation, "__origin__", None) is dict
            found = list(_sections_in(annotation))
        else:
            return None
    return found[0] if len(found) == 1 and not in_mapping else None


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _subtable(table: Table, name: str) -> Table:
    value = table.get(name)
    return value if isinstance(value, dict) else {}


def _sound_devices(table: Table, site: Site | None) -> dict[str, Section]:
    if site:
        return {f"{kind}.{name}": wired for kind in _DEVICE_TABLES for name, wired in vars(site)[kind].items()}
    sound = {}
    for kind, schema in _DEVICE_TABLES.items():
        adapter: TypeAdapter[Section] = TypeAdapter(schema)
        for name, wiring in _subtable(table, kind).items():
            try:
                sound[f"{kind}.{name}"] = adapter.validate_python(wiring)
            except ValidationError:
                continue
    return sound
