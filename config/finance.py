"""The owner's costs and financing."""

from config.section import Section


class Finance(Section):
    pass
