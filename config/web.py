"""The operator's page."""

from config.section import Section


class Web(Section):
    pass
