"""The explorer's server. It listens on loopback, and takes only numbers, fixed words and notes."""

import errno
import logging
import secrets
import socket
from typing import Any

import flask
from werkzeug.serving import make_server

from scalarize.errors import ScalarizeError
from scalarize.explorer.exploration import Exploration
from scalarize.results.views.page import page

_LOOPBACK = "127.0.0.1"
_LARGEST_REQUEST = 64_000
"""Bytes. A request holds a few numbers for each objective, or a note."""


class Server:
    """Serves one exploration until it is stopped."""

    def __init__(self, exploration: Exploration, port: int = 0) -> None:
        """Port 0 takes any that is free."""
        token = secrets.token_urlsafe(24)
        logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its lines would show the token
        with _listener(port) as listener:
            port = listener.getsockname()[1]
            app = _app(exploration, token, {f"{_LOOPBACK}:{port}", f"localhost:{port}"})
            self._server = make_server(_LOOPBACK, port, app, threaded=True, fd=listener.fileno())
        self._exploration = exploration
        self.address = f"http://{_LOOPBACK}:{port}/?token={token}"

    def serve(self) -> None:
        """Until Ctrl-C or `stop`."""
        self._exploration.start()
        try:
            self._server.serve_forever(0.1)
        finally:
            self._exploration.stop()

    def stop(self) -> None:
        self._server.shutdown()


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "is in use" if taken else f"cannot be opened ({error})"
        raise ScalarizeError(
            f"Port {port} {cause}. Choose another, or leave --port out."
        ) from error


def _app(exploration: Exploration, token: str, hosts: set[str]) -> flask.Flask:
    app, request = flask.Flask(__name__, static_folder=None), flask.request
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST

    @app.before_request
    def admit() -> Any:
        # Another site can point its own name at loopback, but cannot make that name ours.
        if request.headers.get("Host") not in hosts:
            return {"refusal": "This server answers only to its loopback address."}, 403
        given = request.args.get("token") if request.path == "/" else request.headers.get("X-Token")
        if not secrets.compare_digest((given or "").encode(), token.encode()):
            return {"refusal": "Open the address that scalarize explore printed."}, 403
        return None

    @app.after_request
    def guard(response: flask.Response) -> flask.Response:
        private = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer"}
        response.headers.update(
            private | {"X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff"}
        )
        return response

    @app.errorhandler(ScalarizeError)
    def refuse(error: ScalarizeError) -> Any:
        return {"refusal": str(error)}  # an answer like any other, not a fault of the protocol

    @app.get("/")
    def home() -> Any:
        return page(exploration.fronts.data()[1], live=True)

    @app.get("/state")
    def state() -> Any:
        return exploration.news(
            request.args.get("known", 0, int), request.args.get("revision", None, int)
        )

    @app.get("/history")
    def history() -> Any:
        return exploration.history()

    @app.post("/<any(step, undo, shortlist):change>")
    def change(change: str) -> Any:
        getattr(exploration, change)(_body() if change != "undo" else {})
        return exploration.work("revision" not in request.args)

    @app.post("/<any(pick, plan, explain, alternatives, refine):question>")
    def answer(question: str) -> Any:
        return getattr(exploration, question)(_body())

    return app


def _body() -> dict[str, Any]:
    if not isinstance(body := flask.request.get_json(), dict):
        raise ScalarizeError("A request must be a JSON object.")
    return body
