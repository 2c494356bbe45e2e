"""The server's addresses. It answers only pages that it has served itself, on this machine."""

import codecs
import re
import threading
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Flask, Response, abort, jsonify, request, send_file
from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError
from werkzeug.exceptions import HTTPException

from tercio.corrections import Correction
from tercio.errors import ResultsError, TercioError
from tercio.formats.judgements import Judgement
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES
from tercio.formats.sheet import as_read
from tercio.motifs.places import FamilySpans
from tercio.report import STATIC_FOLDER, data_script
from tercio.results.corrections import history
from tercio.steps.motifs.listening import Place
from tercio.workbench import correcting, exporting
from tercio.workbench.loading import HALF_WRITTEN, TRY_LATER, Loaded
from tercio.workbench.notebook import Change
from tercio.workbench.updating import Updater

Body = TypeVar("Body", bound=BaseModel)

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1)(:\d+)?")
_LARGEST_MESSAGE_BYTES = 100_000
_LARGEST_CHANGE_BYTES = 20_000_000  # a name for every item of a large archive at once
_NOT_IN_A_NAME = ("Cc", "Cs")  # Unicode's controls and surrogates; its joiners are part of Persian and Indic spelling
_REORDERING = re.compile("[\u202a-\u202e\u2066-\u2069]")  # would turn round the text that follows a name
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",  # the report's data are scripts, which any site could load
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _Nothing(BaseModel):
    pass


class _Typed(BaseModel):
    notes: str


class _Tune(BaseModel):
    tune: int | Annotated[str, Field(max_length=200)]


class _Passage(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    recording: str = Field(pattern=r"^[^\x00]*$")
    start_s: float
    end_s: float


class _Family(BaseModel):
    """As the page has it."""

    model_config = ConfigDict(allow_inf_nan=False)
    spans_s: list[tuple[float, float]] = Field(min_length=1, max_length=100)
    size: Annotated[PositiveInt, Field(lt=10**9)]


class _Said(BaseModel):
    verdict: str = ""
    name: str = ""


class _Judged(_Passage):
    kind: str
    verdict: str = ""
    name: str = Field("", max_length=200)
    seed: _Passage | None = None
    motif: int | None = None
    family: _Family | None = None
    was: _Said | None = None

    def change(self) -> Change:
        """A field that is left out stays as it is. With neither, both are cleared."""
        said = {"verdict": self.verdict, "name": _clean_name(self.name)}
        seed: Any = _in_cells(self.seed) if self.seed else ()
        return Change(
            Judgement(self.kind, *_in_cells(self), "", "", *seed),
            {field: text for field, text in said.items() if field in self.model_fields_set} or said,
            self.motif,
            FamilySpans(self.family.spans_s, self.family.size) if self.family else None,
            (self.was.verdict, self.was.name) if self.was else None,
        )


class _Corrected(_Passage):
    kind: str
    value: str = Field("", max_length=200)
    other_recording: str = Field("", pattern=r"^[^\x00]*$")
    other_start_s: float | None = None
    other_end_s: float | None = None

    def correction(self) -> Correction:
        other = as_read(self.other_recording), self.other_start_s, self.other_end_s
        return Correction(self.kind, *_in_cells(self), _clean_name(self.value), *other)


class _Corrections(BaseModel):
    rows: list[_Corrected] = Field(min_length=1)


class _Undone(BaseModel):
    change: int
    is_undone: bool = True


class Workbench:
    def __init__(self, results: Path) -> None:
        self._results = results.resolve()
        self.loaded, self._rating_lock = Loaded(self._results), threading.Lock()
        self.updater = Updater(self._results)
        self.app = app = Flask(__name__, static_folder=None)
        app.before_request(_admit)
        app.after_request(_with_headers)
        for kind in (TercioError, ValidationError, HTTPException, OSError):
            app.register_error_handler(kind, _explain)
        app.get("/", defaults={"name": "index.html"})(self._file)
        app.get("/<path:name>")(self._file)
        app.get("/server.js", endpoint="flag")(lambda: _script(b"const hasServer = true;\n"))
        app.get("/data/judgements.js")(self._judgements)
        app.get("/data/corrections.js")(self._corrections)
        searching = self.search_notes, self.search_passage, self.search_file, self.search_tune
        for action in (
            *searching,
            self.judge,
            self.seeds,
            self.matches,
            self.correct,
            self.undo,
            self.state,
            self.update,
            self.export,
        ):
            app.post(f"/api/{action.__name__}")(action)

    def _file(self, name: str) -> Response:
        """The pages are this release's, so that older results can be searched too."""
        for folder in (STATIC_FOLDER.resolve(), (self._results / "report").resolve()):
            with suppress(OSError, ValueError):  # a name that no file can have
                if (path := (folder / name).resolve()).is_relative_to(folder) and path.is_file():
                    return send_file(path)
        abort(404, "there is no such file in the report")

    def _judgements(self) -> Response:
        try:
            return _script(data_script("judgements", self.loaded.notebook.rows()))
        except TercioError as error:
            return _script(data_script("judgements", {"error": str(error)}))

    def _corrections(self) -> Response:
        return _script(data_script("corrections", history(self._results)))

    def correct(self) -> Response:
        request.max_content_length = _LARGEST_CHANGE_BYTES
        return jsonify(correcting.correct(self._results, [row.correction() for row in _body(_Corrections).rows]))

    def undo(self) -> Response:
        return jsonify(correcting.set_undone(self._results, **_body(_Undone).model_dump()))

    def state(self) -> Response:
        return jsonify(self.updater.state())

    def update(self) -> Response:
        _body(_Nothing)  # a form of another site cannot send JSON
        return jsonify(self.updater.start())

    def export(self) -> Response:
        return exporting.export(self._results, _body(exporting.Wanted))

    def search_notes(self) -> Response:
        return jsonify(self.loaded.searcher.typed(_body(_Typed).notes))

    def search_passage(self) -> Response:
        return jsonify(self.loaded.searcher.passage(**_body(_Passage).model_dump()))

    def search_tune(self) -> Response:
        return jsonify(self.loaded.searcher.tune(str(_body(_Tune).tune)))

    def search_file(self) -> Response:
        request.max_content_length = LARGEST_DOCUMENT_BYTES
        return jsonify(self.loaded.searcher.upload(request.args.get("name", ""), request.stream))

    def judge(self) -> Response:
        change = _body(_Judged).change()
        return jsonify(self.loaded.notebook.keep(change))

    def seeds(self) -> Response:
        recording = _body(_Passage).recording
        with self._rating_lock:  # the rankings read from files that they keep open
            return jsonify(self.loaded.rankings.seeds(recording))

    def matches(self) -> Response:
        """In order of name and time, so that the listener cannot tell which cost chose which."""
        seed = Place(**_body(_Passage).model_dump())
        try:
            with self._rating_lock:
                best = self.loaded.rankings.best_by_cost(seed)
        except TercioError:
            raise
        except HALF_WRITTEN:
            raise ResultsError(TRY_LATER) from None
        return jsonify(sorted({place for places in best.values() for place in places}))


def _body(model: type[Body]) -> Body:
    """Pydantic's parser refuses deep nesting and broken letters, which Python's own lets through or crashes on."""
    if not request.is_json:
        abort(400, "the request must be JSON, sent as application/json")
    return model.model_validate_json(request.get_data().removeprefix(codecs.BOM_UTF8))


def _in_cells(passage: _Passage) -> tuple[str, float, float]:
    """As the file will give it back."""
    return as_read(passage.recording), round(passage.start_s, 3), round(passage.end_s, 3)


def _clean_name(name: str) -> str:
    letters = (" " if unicodedata.category(letter) in _NOT_IN_A_NAME else letter for letter in name)
    return as_read(" ".join(_REORDERING.sub("", "".join(letters)).split()))


def _admit() -> None:
    """Another site may get a name of its own pointed at this machine, or have the browser send a form here."""
    host, site = request.headers.get("Host", ""), request.headers.get("Sec-Fetch-Site", "none")
    is_visit = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    is_foreign = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
    if not _LOOPBACK.fullmatch(host) or is_foreign or (site not in ("none", "same-origin") and not is_visit):
        abort(403, "only Tercio's own pages on this machine may ask")
    request.max_content_length = _LARGEST_MESSAGE_BYTES


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _script(text: bytes) -> Response:
    return Response(text, mimetype="text/javascript")


def _explain(error: Exception) -> tuple[Response, int]:
    if isinstance(error, ValidationError):
        problem = error.errors()[0]
        return jsonify(error=f"{'.'.join(map(str, problem['loc'])) or 'the request'}: {problem['msg']}"), 400
    if isinstance(error, HTTPException):
        too_large = f"that is beyond the limit of {request.max_content_length or 0:,} bytes; cut out the phrase"
        return jsonify(error=too_large if error.code == 413 else error.description), error.code or 500
    if isinstance(error, OSError):
        return jsonify(error=f"{Path(error.filename or 'the server').name}: {error.strerror}"), 500
    return jsonify(error=str(error)), 400
