"""Pages and forms without a browser, for tests that need many people signed in."""

from argon2 import PasswordHasher

from recon.api.context import SESSION_COOKIE
from recon.service.access.codes import find_by_code
from recon.service.accounts.sign_in import sign_in, visitor_of
from recon.service.accounts.users import UserDetails, add_user
from recon.store.accounts import Credential
from recon.store.parties import User
from recon.web.visitors import csrf_token
from tests.support.deployment import ADMIN

PASSWORD = "a long enough password"
# A hash carries its own cost, so this one is checked in no time.
_HASH = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)


class Guest:
    """Keeps one cookie whatever the reply sets, and sends each form with a valid token."""

    def __init__(self, world, secret="not-signed-in"):
        self.world, self.secret, self.http = world, secret, world.client(None)
        self.http.headers["Cookie"] = f"{SESSION_COOKIE}={secret}"
        self.http.follow_redirects = False

    @property
    def actor(self):
        return visitor_of(self.world.database, self.secret).actor

    def get(self, path, /, **query):
        return self.http.get(path, params=query)

    def post(self, path, /, **fields):
        """A field of bytes is a file."""
        files = {name: ("nav.csv", v) for name, v in fields.items() if isinstance(v, bytes)}
        texts = {name: v for name, v in fields.items() if name not in files}
        return self.http.post(path, data=texts | {"csrf": csrf_token(self.secret)}, files=files)


def signed_in(world, login, organisation, role):
    add_user(world.database, ADMIN, login, organisation, UserDetails(login, role=role))
    with world.database.write() as session:
        user = find_by_code(session, User, login)
        session.add(Credential(user_id=user.id, password_hash=_HASH, temporary=False))
    return Guest(world, sign_in(world.database, login, PASSWORD, "", "test"))
