import shutil
import socket
import stat
import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
import pytest_asyncio
from asyncua import ua
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from structlog.testing import capture_logs

from adapters.opcua import certificates
from adapters.opcua.link import PlantLink
from adapters.opcua.provision import (
    create_own_certificate,
    provision_simulated,
    provision_simulator,
)
from adapters.opcua.security import channel_policy, choose_endpoint, load_identity
from adapters.opcua.session import Session
from adapters.secrets import read_secret
from config.errors import InputError
from config.link import Link, Secret
from tests.opcua.plant import FakePlant, linked, relinked, seen, served, site_in
from tests.opcua.relay import relay_to

on_the_server = pytest.mark.asyncio(loop_scope="module")
POLICY = "http://opcfoundation.org/UA/SecurityPolicy#"
Mode = ua.MessageSecurityMode


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def site(provisioned):
    site = site_in(provisioned)
    async with served(site, FakePlant(site, time.time())):
        yield site


@pytest.fixture(scope="module")
def key():
    return rsa.generate_private_key(65537, 2048)


def issue(key, name, issuer=None, *, ca=False, host=None, days=(-1, 30), signer=None):
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    names = [x509.UniformResourceIdentifier(f"urn:{name}")]
    names += [x509.IPAddress(ip_address(host))] if host else []
    return (
        x509.CertificateBuilder(issuer.subject if issuer else subject, subject, key.public_key(), 1)
        .not_valid_before(datetime.now(UTC) + timedelta(days[0]))
        .not_valid_after(datetime.now(UTC) + timedelta(days[1]))
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca, None), critical=True)
        .sign(signer or key, hashes.SHA256())
    )


def endpoint(policy, mode=Mode.SignAndEncrypt, certificate=None, uri=None):
    return ua.EndpointDescription(
        EndpointUrl="opc.tcp://127.0.0.1:4840",
        Server=ua.ApplicationDescription(ApplicationUri=uri),
        ServerCertificate=certificate and certificate.public_bytes(serialization.Encoding.DER),
        SecurityMode=mode,
        SecurityPolicyUri=POLICY + policy,
        UserIdentityTokens=[ua.UserTokenPolicy(TokenType=ua.UserTokenType.UserName)],
    )


@on_the_server
async def test_the_password_and_the_data_never_cross_the_wire_or_the_log_in_clear(site):
    password = site.link.password.file.read_text().strip()
    async with relay_to(site.link.port) as relay:
        with capture_logs() as logs:
            async with linked(relinked(site, endpoint=relay.endpoint)) as link:
                await seen(link, lambda now: now.loads)
                days = link.certificate_days_left()
    assert logs[0]["security"] == "Aes256_Sha256_RsaPss with SignAndEncrypt"
    assert b"WTUR" not in relay.traffic
    assert password.encode() not in relay.traffic
    assert password not in f"{logs}{site!r}{site.model_dump_json()}{load_identity(site.link)!r}"
    assert list(days.values()) == pytest.approx([1825, 1825], abs=1)


@on_the_server
async def test_a_wrong_password_is_refused(site, monkeypatch):
    monkeypatch.setenv("PLANT_PASSWORD", "not the password")
    with pytest.raises(InputError, match="refused the password of 'windsteward'") as refusal:
        await PlantLink(relinked(site, password=Secret(env="PLANT_PASSWORD"))).run()
    assert "not the password" not in str(refusal.value)


@on_the_server
async def test_a_site_without_a_login_is_told_which_the_server_wants(site):
    with pytest.raises(InputError, match=r"set link\.user and link\.password"):
        await PlantLink(relinked(site, user=None, password=None)).run()


@on_the_server
async def test_an_untrusted_server_is_refused_with_its_fingerprint(site, tmp_path):
    theirs = x509.load_pem_x509_certificate(site.link.simulator.certificate.read_bytes())
    fingerprint = theirs.fingerprint(hashes.SHA256()).hex()
    with pytest.raises(InputError, match=f"is not trusted.*{fingerprint}.*certificates trust"):
        await PlantLink(relinked(site, trusted=tmp_path)).run()


@on_the_server
async def test_a_client_that_the_server_does_not_trust_is_told_so(site, tmp_path):
    paths = {"certificate": tmp_path / "other.pem", "private_key": tmp_path / "other.key"}
    certificates.create_certificate(*paths.values(), "Other", "urn:other")
    with pytest.raises(InputError, match=r"refused Windsteward's certificate.*other\.pem"):
        await PlantLink(relinked(site, **paths)).run()


@on_the_server
async def test_a_server_that_offers_only_no_security_is_refused(plc, provisioned):
    site = site_in(provisioned, link={"endpoint": plc.endpoint})
    with pytest.raises(InputError, match=r"offers only no security.*link\.insecure = true"):
        await PlantLink(site).run()


@on_the_server
async def test_the_simulator_offers_no_insecure_link(site):
    with pytest.raises(InputError, match=r"offers only Aes128.*remove link\.insecure"):
        await PlantLink(relinked(site, insecure=True)).run()


@on_the_server
async def test_the_simulator_turns_away_the_right_password_on_an_unencrypted_channel(site):
    link = relinked(site, insecure=True).link
    session = Session(link)

    async def ignore_the_offer():
        return endpoint("None", Mode.None_)

    session.discover = ignore_the_offer
    session._client.create_session = lambda: session._client.uaclient.create_session(
        ua.CreateSessionParameters()
    )
    with pytest.raises(InputError, match="BadUserAccessDenied"):
        await session.open(load_identity(link))
    await session.close()


@on_the_server
async def test_the_simulators_session_tokens_are_secrets(site):
    session = Session(site.link)
    await session.open(load_identity(site.link))
    token = session._client.uaclient.session.authentication_token.Identifier
    await session.close()
    assert isinstance(token, bytes)
    assert len(token) == 32


@on_the_server
async def test_the_simulator_listens_on_one_loopback_address_only(site):
    # A listener on every interface would make this address unavailable.
    with socket.socket() as probe:
        probe.bind(("127.0.0.2", site.link.port))
    with socket.socket() as probe, pytest.raises(OSError, match="in use"):
        probe.bind(("127.0.0.1", site.link.port))


@pytest.mark.slow
@on_the_server
async def test_a_user_certificate_logs_in_only_while_the_server_trusts_it(provisioned, tmp_path):
    shutil.copytree(provisioned, tmp_path, dirs_exist_ok=True)
    login = {"user_certificate": "user.pem", "user_private_key": "user.key"}
    user = certificates.create_certificate(*(tmp_path / n for n in login.values()), "Ann", "urn:u")
    site = site_in(tmp_path, link={"user": None, "password": None} | login)
    provision_simulator(site.link)
    async with served(site, FakePlant(site, time.time())):
        async with linked(site) as link:
            assert link.snapshot(0).meter.frequency_hz == 50
        certificates.trust(user, site.link.simulator.trusted).unlink()
        with pytest.raises(InputError, match="refused the user certificate"):
            await PlantLink(site).run()


def test_the_strongest_encrypted_endpoint_is_chosen_and_nothing_weak_ever():
    weak = [endpoint("None", Mode.None_), endpoint("Basic256"), endpoint("Basic128Rsa15")]
    weak.append(endpoint("Aes256_Sha256_RsaPss", Mode.Sign))
    good, better = endpoint("Basic256Sha256"), endpoint("Aes128_Sha256_RsaOaep")
    assert choose_endpoint(Link(), [*weak, better, good]) is better
    with pytest.raises(InputError, match="does not fall back"):
        choose_endpoint(Link(), weak)
    with pytest.raises(InputError, match="less than Aes256_Sha256_RsaPss"):
        choose_endpoint(Link(security_policy="Aes256_Sha256_RsaPss"), [good, better])


def test_an_application_uri_that_is_not_the_certificates_is_refused_at_start(provisioned):
    link = site_in(provisioned, link={"application_uri": "urn:elsewhere"}).link
    with pytest.raises(InputError, match=r"'urn:elsewhere'.*BadCertificateUriInvalid"):
        load_identity(link)


@pytest.mark.parametrize(
    ("days", "uri", "complaint"),
    [
        ((-9, -2), "urn:scada", "expired on"),
        ((2, 9), "urn:scada", "is not valid before"),
        ((-1, 9), "urn:other", "calls itself 'urn:other'"),
    ],
)
def test_a_trusted_server_certificate_must_be_in_date_and_the_servers_own(
    provisioned, tmp_path, key, days, uri, complaint
):
    link = site_in(provisioned, link={"trusted": tmp_path}).link
    certificates.trust(theirs := issue(key, "scada", days=days), tmp_path)
    with pytest.raises(InputError, match=complaint):
        channel_policy(
            link, load_identity(link), endpoint("Basic256Sha256", certificate=theirs, uri=uri)
        )


def test_a_trusted_server_with_a_short_key_is_refused(provisioned, tmp_path):
    link = site_in(provisioned, link={"trusted": tmp_path}).link
    certificates.trust(theirs := issue(rsa.generate_private_key(65537, 1024), "scada"), tmp_path)
    offer = endpoint("Basic256Sha256", certificate=theirs, uri="urn:scada")
    with pytest.raises(InputError, match="at least 2048 bits"):
        channel_policy(link, load_identity(link), offer)


def test_an_authority_vouches_only_for_the_host_that_it_signed_for(tmp_path, key):
    authority, server = issue(key, "authority", ca=True), issue(key, "server")
    for certificate in (authority, server):
        certificates.trust(certificate, tmp_path)

    def is_trusted(issuer, host="127.0.0.1", signer=None):
        issued = issue(key, "scada", issuer, host=host, signer=signer)
        return certificates.is_trusted(issued, tmp_path, "127.0.0.1")

    assert is_trusted(authority)
    assert not is_trusted(authority, host="127.0.0.9")
    assert not is_trusted(authority, signer=rsa.generate_private_key(65537, 2048))
    assert not is_trusted(server)  # trusted, but no authority


@pytest.mark.parametrize("form", ["PKCS8", "TraditionalOpenSSL"])
def test_a_key_must_be_the_certificates_own_and_may_be_encrypted(provisioned, tmp_path, key, form):
    path, locked = tmp_path / "own.key", serialization.BestAvailableEncryption(b"open sesame")
    path.write_bytes(
        key.private_bytes(
            serialization.Encoding.PEM, getattr(serialization.PrivateFormat, form), locked
        )
    )
    own = issue(key, "own")
    assert certificates.read_private_key(path, "open sesame", own).public_key() == key.public_key()
    for password in (None, "wrong"):
        with pytest.raises(InputError, match="private_key_password"):
            certificates.read_private_key(path, password, own)
    with pytest.raises(InputError, match="made together"):
        certificates.read_private_key(site_in(provisioned).link.private_key, None, own)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "der"])
def test_a_certificate_reads_the_same_however_it_was_saved(tmp_path, key, encoding):
    certificate = issue(key, "scada")
    text = "Subject: scada\n" + certificate.public_bytes(serialization.Encoding.PEM).decode()
    der = certificate.public_bytes(serialization.Encoding.DER)
    path = tmp_path / "scada.crt"
    path.write_bytes(der if encoding == "der" else text.replace("\n", " \r\n").encode(encoding))
    assert certificates.read_certificate(path) == certificate
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="not a certificate"):
        certificates.read_certificate(path)


def test_provisioning_keeps_what_exists_and_makes_secrets_private(provisioned):
    def contents():
        return {path: path.read_bytes() for path in provisioned.rglob("*") if path.is_file()}

    before = contents()
    provision_simulated(provisioned)
    assert contents() == before
    private = [path for path in before if path.suffix == ".key" or "password" in path.name]
    assert [stat.S_IMODE(path.stat().st_mode) for path in private] == [0o600] * 4


def test_a_secret_comes_from_a_file_the_environment_or_systemd(tmp_path, monkeypatch):
    (tmp_path / "plant").write_bytes("\ufeff pä ss \r\n".encode())
    monkeypatch.setenv("PLANT", "pä ss")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    sources = [Secret(file=tmp_path / "plant"), Secret(env="PLANT"), Secret(credential="plant")]
    assert [read_secret(source, "link.password") for source in sources] == ["pä ss"] * 3


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ({"file": "/nowhere/password"}, "there is no file"),
        ({"env": "WINDSTEWARD_UNSET"}, "WINDSTEWARD_UNSET holds nothing"),
        ({"credential": "plant"}, "LoadCredential=plant"),
    ],
)
def test_a_missing_secret_names_its_key_and_its_source(monkeypatch, source, complaint):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    with pytest.raises(InputError, match=f"link.password: .*{complaint}"):
        read_secret(Secret(**source), "link.password")


def test_the_der_copy_of_a_certificate_never_takes_the_place_of_its_key(tmp_path):
    files = {"certificate": "own.pem", "private_key": "own.der"}
    link = Link.model_validate(files, context={"directory": tmp_path})
    made = create_own_certificate(link)
    assert load_identity(link).application.key.public_key() == made.public_key()
