"""The LIDAR fleet and yaw corrections."""

from config.section import Section


class Lidar(Section):
    pass
