import hashlib
import json
from datetime import date

import pytest
from typer.testing import CliRunner

from adapters.site_file import load_site
from adapters.web.users import password_matches, read_users
from config.errors import InputError
from tests.support import run_cli
from windsteward.cli import build_app
from windsteward.example_site import write_example_site
from windsteward.web.first_login import create_first_login


@pytest.fixture
def site(tmp_path):
    return write_example_site(tmp_path, date(2026, 3, 10), None)


def users(command, site, *arguments, typed=None):
    line = ["users", command, str(site), *arguments, "--json"]
    return json.loads(CliRunner().invoke(build_app(), line, typed, catch_exceptions=False).stdout)


def test_only_a_salted_scrypt_hash_is_kept_and_only_its_owner_may_read_it(site):
    for name in ("first", "second"):
        users("add", site, name, "--role", "operator", typed="\ufeffblåbær grød\r\n")
    path = load_site(site).web.users_file
    first, second = read_users(path).values()
    _, cost, block, parallel, salt, key = first.password_hash.split(":")
    assert (cost, block, parallel) == ("16384", "8", "5")
    expected = hashlib.scrypt("blåbær grød".encode(), salt=bytes.fromhex(salt), n=16384, r=8, p=5)
    assert key == expected[:32].hex()
    assert second.password_hash != first.password_hash
    assert password_matches(first, "bla\u030abær grød")
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_login_is_a_viewer_unless_asked_and_can_be_changed_and_removed(site):
    old = users("add", site, "<b>", "--random")["password"]
    new = users("password", site, "<b>", "--random")["password"]
    assert users("list", site) == {"users": {"<b>": "viewer"}}
    user = read_users(load_site(site).web.users_file)["<b>"]
    assert (password_matches(user, old), password_matches(user, new)) == (False, True)
    users("remove", site, "<b>")
    assert users("list", site) == {"users": {}}


def test_the_first_login_is_an_operator_who_cannot_be_added_over(site):
    name, password = create_first_login(load_site(site))
    with pytest.raises(InputError, match="already"):
        users("add", site, name, "--random")
    user = read_users(load_site(site).web.users_file)[name]
    assert (user.role, password_matches(user, password)) == ("operator", True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("add", "a:b"), "no colon"),
        (("add", "two\nlines"), "cannot be printed"),
        (("add", "someone"), "has 5 characters"),
        (("remove", "nobody"), "has no user"),
    ],
)
def test_what_will_not_do_is_refused_with_the_cause(site, arguments, cause):
    with pytest.raises(InputError, match=cause):
        users(arguments[0], site, arguments[1], typed="short\n")


def test_a_damaged_file_is_named_and_left_as_it_is(site):
    path = load_site(site).web.users_file
    path.parent.mkdir(exist_ok=True)
    path.write_text("[1, 2")
    result = run_cli("users", "add", site, "someone", "--random")
    assert (result.returncode, path.read_text()) == (2, "[1, 2")
    assert result.stderr.startswith(f"error: {path}: not a list of users")
