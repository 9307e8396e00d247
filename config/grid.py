"""The grid operator's rules."""

from config.section import Section


class Grid(Section):
    pass
