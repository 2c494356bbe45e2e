"""tercio serve: open finished results in the browser, with search."""

import logging
import socket
import threading
from contextlib import suppress
from pathlib import Path

from werkzeug.serving import make_server

from tercio.errors import InputError, ResultsError, TercioError
from tercio.results.files import check_results
from tercio.workbench.app import Workbench

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8437


def serve(results: Path, port: int | None) -> int:
    check_results(results)
    if not (results / "report" / "data" / "collection.js").is_file():
        raise ResultsError(f"{results} has no report; make one with: tercio run CORPUS -o {results}")
    workbench = Workbench(results)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        server = make_server(_LOOPBACK, port, workbench.app, threaded=True, fd=listener.fileno())
        threading.Thread(target=_warm_up, args=(workbench,), daemon=True).start()
        print(f"Open http://{_LOOPBACK}:{port}/ in a browser. Ctrl-C stops the server.", flush=True)
        try:
            server.serve_forever()
        finally:
            workbench.updater.close()
    return 0


def _listening(port: int | None) -> socket.socket:
    """On the usual port if none is asked for, or on any if that is taken."""
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is not None:
            raise InputError(f"cannot listen on port {port} ({error}); choose another with --port") from None
    return socket.create_server((_LOOPBACK, 0))


def _warm_up(workbench: Workbench) -> None:
    with suppress(TercioError):  # the first search says what is missing
        workbench.loaded.searcher.warm_up()
