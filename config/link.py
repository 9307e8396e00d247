"""The OPC UA connection."""

from config.section import Section


class Link(Section):
    pass
