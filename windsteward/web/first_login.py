"""The login that a simulated site comes with."""

from adapters.web.roles import Role
from adapters.web.users import random_password, set_user
from config.site import Site

_NAME = "operator"


def create_first_login(site: Site) -> tuple[str, str]:
    """An operator's name and a new random password. Only its hash is kept, so show it now."""
    password = random_password()
    set_user(site.web.users_file, _NAME, Role.OPERATOR, password)
    return _NAME, password
