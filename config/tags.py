"""The tag map."""

from config.section import Section


class Tags(Section):
    pass
