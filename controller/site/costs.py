"""The `[costs]` table, which only the studies read."""

from controller.site.section import Section


class Costs(Section):
    currency: str = "LKR"
