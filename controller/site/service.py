"""The daemon's tables: `[mqtt]`, `[web]` and `[state]`."""

from controller.site.section import Section


class Mqtt(Section):
    url: str | None = None
    commands: bool = False


class Web(Section):
    listen: str = "127.0.0.1:8080"


class State(Section):
    dir: str | None = None
