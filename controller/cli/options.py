"""Arguments and options that several commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from controller.errors import InputError
from controller.site.loader import load_site
from controller.site.presets import PRESETS, preset_path
from controller.site.schema import Site

INSTALLED_SITE = Path("/etc/sunlift/site.toml")
DEFAULT_SITES = (Path("site.toml"), INSTALLED_SITE)


class UtcTime(click.ParamType[float]):
    """ISO 8601, as POSIX seconds. Without an offset it is UTC."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            moment = datetime.fromisoformat(str(value).strip().upper())
        except ValueError:
            self.fail(f"{value!r} is not an ISO 8601 time such as 2026-03-20T06:00:00Z", param, ctx)
        if not 1900 <= moment.year <= 2200:
            self.fail(f"{value!r} is not within the years 1900 to 2200", param, ctx)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


class Number(click.FloatRange):
    """A range that also refuses `nan`, which passes every comparison."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if number - number != 0:
            self.fail(f"{value!r} is not a finite number", param, ctx)
        return number


site_argument = click.argument("site_name", metavar="SITE")
optional_site_argument = click.argument("site_name", metavar="[SITE]", required=False)
settings_option = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override a site key; KEY= removes it."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
fault_option = click.option(
    "--fault", "faults", multiple=True, metavar="SPEC", help="Inject DEVICE:KIND@TIME[+SECONDS]; repeatable."
)
latitude_option = click.option("--lat", type=Number(-90, 90), required=True, help="Degrees north.")
longitude_option = click.option("--lon", type=Number(-180, 180), required=True, help="Degrees east.")


def find_site(name: str | None, fallback_preset: str | None = None) -> Path:
    """SITE is a file or a preset's name. Left out, it is ./site.toml or the installed one, whichever exists."""
    if name is not None:
        return preset_path(name) if name in PRESETS and not Path(name).is_file() else Path(name)
    found = [path for path in DEFAULT_SITES if path.exists()]
    if len(found) > 1 and not found[0].samefile(found[1]):
        raise InputError(f"there is both ./{found[0]} and {found[1]}, which the service uses; name the one you mean")
    if found:
        return found[0]
    if fallback_preset:
        return preset_path(fallback_preset)
    raise InputError(f"no site file at {' or '.join(map(str, DEFAULT_SITES))}; name one, or run sunlift init")


def protect_inputs(flag: str, output: Path | None, *inputs: Path | None) -> None:
    if output and output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{flag} {output} would overwrite an input; name another file")


def read_site(name: str | None, settings: Sequence[str]) -> Site:
    return load_site(find_site(name), settings)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that shows the fraction done on stderr: a bar on a terminal, else a line each tenth."""
    live, shown = sys.stderr.isatty(), 0

    def show(fraction: float) -> None:
        nonlocal shown
        percent = int(fraction * 100)
        if live and percent != shown:
            click.echo(f"\r{label} [{'#' * (percent // 4):25}] {percent}%", err=True, nl=False)
        elif percent // 10 > shown // 10:
            click.echo(f"{label}: {percent}%", err=True)
        shown = percent

    try:
        yield show
    finally:
        if live:
            click.echo("\r\033[K", err=True, nl=False)
