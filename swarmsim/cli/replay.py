"""`swarmsim replay`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarmsim.base.claims import claim
from swarmsim.base.errors import InputError
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.report.table import run_text
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.replay import replay


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a run folder")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a page that plays the run, and works offline")
    parser.add_argument("--gif", type=Path, metavar="FILE", help="write an animation")
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    pictures = [path for path in (args.html, args.gif) if path]
    if len({path.resolve() for path in pictures}) < len(pictures):
        raise InputError(f"--html and --gif name the same file, {args.gif}. Give each its own.")
    for path in pictures:
        args.claims.enter_context(claim(path))
    refuse_existing_files(pictures, args.force)
    with progress():
        result = replay(args.folder)
        if result.difference is None:
            _draw(result.outcome, args.html, args.gif)
    if args.json:
        show_json(result.outcome.summary() | {"replay_difference": result.difference})
    elif result.difference is None:
        show(f"{run_text(result.outcome)}\n\nReplay matches the log in {args.folder}.")
        for path in pictures:
            show(f"Wrote {path}.")
    if result.difference is not None:
        note(f"{args.folder}: the replay differs from the log. First difference: {result.difference}.")
    return 0 if result.difference is None and result.outcome.status == "ok" else 1


def _draw(outcome: Outcome, html: Path | None, gif: Path | None) -> None:
    if html:
        from swarmsim.report.replay_page import replay_html

        write_file(html, replay_html(outcome))
    if gif:
        from swarmsim.report.animation import replay_gif

        write_file(gif, replay_gif(outcome))
