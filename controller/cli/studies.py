"""What compare, size, cost and report share."""

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import click

from controller.cli.weather_options import WeatherFiles
from controller.site.schema import Site
from controller.study.tables import Table, paragraph

if TYPE_CHECKING:
    from controller.study.climate import Climate

every_day_option = click.option(
    "--every-day", is_flag=True, help="Run the controller on every day, not on a few of each month. It takes minutes."
)


def read_climate(site: Site, files: WeatherFiles) -> "Climate":
    from controller.study.climate import Climate, made_up_year

    demand, record = files.demand(site), files.weather(site)
    if record is None:
        click.echo("No --weather file, so the weather is made up: do not build on these figures.", err=True)
    return Climate(site, record or made_up_year(site), demand)


def heading(site: Site, files: WeatherFiles) -> str:
    weather = f"the weather in {files.weather_path.name}" if files.weather_path else "a made-up year of weather"
    load = f" and the load in {files.load_path.name}" if files.load_path else ""
    return f"{site.site.id}, simulated with {weather}{load}"


def print_json(site: Site, files: WeatherFiles, result: Mapping[str, object]) -> None:
    click.echo(json.dumps({"site": site.site.id, "made_up_weather": files.weather_path is None, **result}, indent=2))


def print_text(site: Site, files: WeatherFiles, tables: Iterable[Table], conclusions: Iterable[str]) -> None:
    blocks = [heading(site, files), *(table.text() for table in tables), "\n".join(map(paragraph, conclusions))]
    click.echo("\n\n".join(blocks).rstrip())
