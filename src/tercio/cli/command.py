"""The ``tercio`` command. Each subcommand imports what it needs only when it runs."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from tercio import __version__
from tercio.errors import TercioError
from tercio.progress import COMPILING_NOTICE, Progress, listening
from tercio.settings.bundle import DEFAULTS_FILE
from tercio.workflow import STAGES, all_cores

_EXPORT_EXAMPLES = """examples:
  tercio export results passage tape3 1:01.5 1:08 -o example.pdf example.wav --tonic E4
  tercio export results item 'tape3#2' -o verse.musicxml
  tercio export results motif 12 -o motif.html --no-sound
  tercio export results tune 1 -o tune.svg tune.csv
  tercio export results comparison 'tape3#2' song7 -o two.pdf       (or RECORDING START END, twice)
  tercio export results scale song7 -o scale.pdf                    (or COLUMN CELL, as in: style Hicaz)
"""


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tercio", description="Mine an archive of sung recordings.")
    parser.add_argument("--version", action="version", version=f"tercio {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    settable = argparse.ArgumentParser(add_help=False)
    settable.add_argument(
        "--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="see `tercio config`"
    )

    run = commands.add_parser(
        "run", parents=[settable], help="analyse a corpus", epilog="Flags after -- go to Snakemake."
    )
    run.add_argument("corpus", type=Path)
    run.add_argument("-o", "--output", dest="results", type=Path, required=True, metavar="RESULTS")
    run.add_argument(
        "--cores", type=lambda text: all_cores() if text == "all" else _positive(text), default="all", metavar="N"
    )
    run.add_argument(
        "--only", nargs="+", action="extend", default=[], choices=STAGES, metavar="STAGE", help=" ".join(STAGES)
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a Slurm cluster")

    query = commands.add_parser("query", parents=[settable], help="find a melody in finished results")
    query.add_argument("results", type=Path)
    query.add_argument("file", type=Path, nargs="?", help="audio, MIDI, MusicXML, kern, or notes or pitch as CSV")
    query.add_argument("--notes", help='MIDI numbers or names, with durations if you like: "64 G4:0.5 F4 E4:2"')
    query.add_argument("--span", nargs=3, metavar=("RECORDING", "START_S", "END_S"), help="a passage of the archive")
    query.add_argument("--tune", metavar="N", help="a tune's template: its number or name, or a catalogued work")
    query.add_argument("--others", action="store_true", help="with --tune, leave out the tune's own performances")
    query.add_argument(
        "--as-tune", action="store_true", help="the melody is a whole tune, whose lines may come in any order"
    )
    query.add_argument("--top", type=_positive, default=10, metavar="N")
    query.add_argument("--format", choices=("table", "csv", "json"), default="table")

    _add_export(commands)

    serve = commands.add_parser("serve", help="open the report with search, and keep your judgements")
    serve.add_argument("results", type=Path)
    serve.add_argument("--port", type=int, metavar="N", help="0 for any that is free")

    status = commands.add_parser("status", help="say how far a run is, and what has failed")
    status.add_argument("results", type=Path)
    status.add_argument("--all", action="store_true", help="list failures that are alike one by one")

    prune = commands.add_parser("prune", help="delete the work kept for recordings that have left the corpus")
    prune.add_argument("results", type=Path)
    prune.add_argument("-n", "--dry-run", action="store_true", help="only list them")

    demo = commands.add_parser("demo", help="synthesise a corpus with answers")
    demo.add_argument("folder", type=Path, metavar="DIR")
    demo.add_argument("--recordings", type=_positive, default=12, metavar="N")
    demo.add_argument("--minutes", type=float, default=0.75, metavar="M", help="of each recording; at least two verses")
    demo.add_argument("--seed", type=int, default=0, metavar="S")
    demo.add_argument("--compact", action="store_true", help="write Opus instead of FLAC")

    check = commands.add_parser("check", parents=[settable], help="find problems in a corpus, computing nothing")
    check.add_argument("corpus", type=Path)
    check.add_argument("--all", action="store_true", help="list warnings that are alike one by one")
    commands.add_parser("config", help="print the commented default settings")
    return parser


def _add_export(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    export = commands.add_parser(
        "export",
        help="save a passage, motif, tune, comparison or scale as a figure, sound, notation, numbers or a page",
        usage="tercio export RESULTS KIND WORD ... -o FILE ... [options]",
        epilog=_EXPORT_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    export.add_argument("results", type=Path, metavar="RESULTS")
    export.add_argument("kind", metavar="KIND", help="passage, item, motif, tune, work, comparison or scale")
    export.add_argument("words", nargs="+", metavar="WORD", help="which one; see below")
    endings = "ending in .svg .pdf .png .wav .musicxml .mid .csv .f0.csv or .html"
    export.add_argument(
        "-o", "--output", type=Path, nargs="+", action="extend", required=True, metavar="FILE", help=endings
    )
    export.add_argument("--tonic", metavar="PITCH", help="where it is written: E4, E, sung, or auto (the default)")
    export.add_argument("--show", choices=("both", "contour", "notation"), help="in a figure")
    export.add_argument("--width-mm", type=float, metavar="MM", help="of a figure (170)")
    export.add_argument("--most", type=_positive, metavar="N", help="occurrences or performances to draw and play")
    export.add_argument("--no-cents", dest="cents", action="store_false", help="write no deviations above the notes")
    export.add_argument("--no-caption", dest="caption", action="store_false", help="leave out a figure's own text")
    export.add_argument("--no-sound", dest="sound", action="store_false", help="make a page without sound")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    split = words.index("--") if "--" in words and words[0] == "run" else len(words)
    options = _parser().parse_args(words[:split])
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        return _dispatch(options, words[split + 1 :])
    except TercioError as error:
        print(f"tercio: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in `tercio query ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"tercio: {error.filename or 'cannot go on'}: {error.strerror}", file=sys.stderr)
        return 1
    except MemoryError as error:
        print("tercio: ran out of memory", *getattr(error, "__notes__", []), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("tercio: interrupted. Finished work is kept, and the same command carries on.", file=sys.stderr)
        return 130


def _compiling_notice() -> Callable[[Progress], None]:
    """Given once, and only to somebody who is watching."""
    is_due = sys.stderr.isatty()

    def notice(progress: Progress) -> None:
        nonlocal is_due
        if is_due and progress.is_compiling:
            print(COMPILING_NOTICE, file=sys.stderr)
            is_due = False

    return notice


def _dispatch(options: argparse.Namespace, snakemake_flags: list[str]) -> int:
    if options.command == "config":
        print(DEFAULTS_FILE.read_text(encoding="utf-8"), end="")
        return 0
    if options.command == "demo":
        from tercio.demo import write_demo

        write_demo(
            options.folder, **{name: getattr(options, name) for name in ("recordings", "minutes", "seed", "compact")}
        )
        print(f"Wrote a synthetic corpus to {options.folder}")
        return 0
    if options.command == "serve":
        from tercio.cli.serve import serve

        return serve(options.results, options.port)
    if options.command == "export":
        from tercio.cli.export import export

        with listening(_compiling_notice()):
            return export(options)
    if options.command == "status":
        from tercio.cli.status import status

        return status(options.results, list_all=options.all)
    if options.command == "prune":
        from tercio.cli.prune import prune

        return prune(options.results, is_dry=options.dry_run)
    from tercio.settings import parse_assignments

    overrides = parse_assignments(options.set)
    if options.command == "check":
        from tercio.cli.check import check

        return check(options.corpus, overrides, list_all=options.all)
    if options.command == "query":
        from tercio.cli.query import query

        with listening(_compiling_notice()):
            return query(options, overrides)
    from tercio.workflow.launch import launch

    words = [*options.only, *snakemake_flags]
    return launch(options.corpus, options.results, overrides, cores=options.cores, is_slurm=options.slurm, words=words)
