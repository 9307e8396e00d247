"""How life is budgeted."""

from config.section import Section


class Planning(Section):
    pass
