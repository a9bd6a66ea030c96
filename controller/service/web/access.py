"""Who may see the page, and who may send commands."""

import hmac
import math
import threading
import time
from collections.abc import Callable, Mapping
from ipaddress import ip_address
from typing import Literal, NamedTuple

GUESS_WINDOW_S = 300.0
GUESSES_PER_CLIENT = 5
GUESSES_IN_ALL = 50

# Nobody can register a name under these, so no site on the internet can point one at the controller.
_PRIVATE_DOMAINS = (".local", ".lan", ".home.arpa", ".internal")


class Refusal(NamedTuple):
    status: int
    reason: str


class Access:
    """Judges requests by their WSGI environment."""

    def __init__(self, is_local: bool, password: str | None, now_s: Callable[[], float] = time.monotonic) -> None:
        self._is_local, self._now_s = is_local, now_s
        self._password = (password or "").strip().encode()
        self._wrong_guesses: list[tuple[float, str]] = []
        self._lock = threading.Lock()

    @property
    def commands(self) -> Literal["password", "open", "off"]:
        return "password" if self._password else "open" if self._is_local else "off"

    def refuse_visit(self, request: Mapping[str, str]) -> Refusal | None:
        """A foreign name that leads here is DNS rebinding: the browser would take this page for that site's own."""
        authority = request.get("HTTP_HOST", "").lower()
        host = authority[1:].partition("]")[0] if authority.startswith("[") else authority.partition(":")[0]
        private = "." not in host or host.removesuffix(".").endswith(_PRIVATE_DOMAINS)
        if host == "localhost" or _is_address(host) or (private and not self._is_local):
            return None
        names = "localhost" if self._is_local else "its name on the local network"
        return Refusal(421, f"open this page by the controller's IP address, or by {names}")

    def refuse_command(self, request: Mapping[str, str]) -> Refusal | None:
        if _is_from_another_site(request):
            return Refusal(403, "commands from another site's page are refused")
        # No form can send this type, and another site's script would need a consent that is never given.
        if request.get("CONTENT_TYPE", "").partition(";")[0].strip().lower() != "application/json":
            return Refusal(415, "a command's Content-Type must be application/json")
        if self.commands == "off":
            return Refusal(403, "commands are off: the page listens beyond loopback and web.password_file is not set")
        if self.commands == "password":
            return self._check_password(request.get("HTTP_AUTHORIZATION", ""), request["REMOTE_ADDR"])
        return None

    def _check_password(self, authorization: str, client: str) -> Refusal | None:
        # WSGI hands over a header's bytes as Latin-1.
        scheme, _, guess = authorization.encode("latin-1").partition(b" ")
        if scheme.lower() != b"bearer" or not guess:
            return Refusal(401, "commands need the password")
        with self._lock:
            if wait_s := self._wait_s(client):
                return Refusal(429, f"too many wrong passwords; try again in {math.ceil(wait_s / 60)} min")
            if hmac.compare_digest(guess.strip(), self._password):
                return None
            self._wrong_guesses.append((self._now_s() + GUESS_WINDOW_S, client))
        return Refusal(401, "wrong password")

    def _wait_s(self, client: str) -> float:
        now_s = self._now_s()
        self._wrong_guesses = guesses = [guess for guess in self._wrong_guesses if guess[0] > now_s]
        own = [guess for guess in guesses if guess[1] == client]
        if len(own) >= GUESSES_PER_CLIENT:
            return own[0][0] - now_s
        return guesses[0][0] - now_s if len(guesses) >= GUESSES_IN_ALL else 0.0


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def _is_from_another_site(request: Mapping[str, str]) -> bool:
    # Browsers send Sec-Fetch-Site only to loopback and over HTTPS. Unlike Host, it survives a reverse proxy.
    if relation := request.get("HTTP_SEC_FETCH_SITE"):
        return relation != "same-origin"
    return request.get("HTTP_ORIGIN") not in (None, f"http://{request.get('HTTP_HOST')}")
