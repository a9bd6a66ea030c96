"""Counts the blocks that the VE.Direct reader accepts in raw captures: python -m benchmarks.vedirect FILE..."""

from pathlib import Path

import click

from drivers.pi.vedirect import BlockReader


@click.command()
@click.argument("captures", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(captures: tuple[Path, ...]) -> None:
    for path in captures:
        data, reader = path.read_bytes(), BlockReader()
        accepted = sum(1 for start in range(0, len(data), 64) for _ in reader.feed(data[start : start + 64]))
        sent = data.count(b"Checksum\t")
        click.echo(f"{path.name}: {accepted} of {sent} blocks accepted")


if __name__ == "__main__":
    main()
