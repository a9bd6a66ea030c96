import click

from controller.cli.options import optional_site_argument, read_site, settings_option
from controller.runtime.table_file import read_table
from controller.site.checks import warnings
from controller.site.describe import capabilities


@click.command("check")
@optional_site_argument
@settings_option
def command(site_name: str | None, settings: tuple[str, ...]) -> None:
    """List a site file's mistakes, or what the site can do."""
    site = read_site(site_name, settings)
    read_table(site)
    click.echo(f"{site.site.id} at {site.site.latitude:g}, {site.site.longitude:g} has no mistakes.")
    for topic, fact in capabilities(site):
        click.echo(f"  {topic:9}{fact}")
    for warning in warnings(site):
        click.echo(f"Warning: {warning}")
