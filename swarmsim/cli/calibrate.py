"""`swarmsim calibrate`."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.reading import read_text
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.calibration.calibrate import Calibration, calibrate
from swarmsim.calibration.editing import Edition
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.scenario.load import find_scenario, open_scenario
from swarmsim.scenario.overrides import parse_setting


def configure(parser: ArgumentParser) -> None:
    arguments.add_scenario(parser)
    for flag, text in (
        (
            "--power-log",
            "flight logs with the battery's current, or tables of time_s, speed_mps, climb_mps and power_w",
        ),
        ("--link-log", "tables of positions, a station, and rssi_dbm, snr_db or mbit_s"),
    ):
        parser.add_argument(flag, type=Path, nargs="+", action="extend", default=[], metavar="FILE", help=text)
    parser.add_argument("--vehicle", metavar="ID", help="the system id to take from a .tlog that holds several")
    out_help = "the fitted scenario to write; its figure gets the same name with .png"
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help=out_help)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    from swarmsim.calibration.figure import figure_png  # matplotlib is slow to load, and --help does not need it

    figure = _check_flags(args)
    arguments.scenario_from(args)
    original = open_scenario(args.scenario)
    settings = dict(map(parse_setting, args.set)) | ({} if args.seed is None else {"seed": args.seed})
    text = read_text(find_scenario(args.scenario))
    edition = Edition(text, original.changed(settings), original.label, original.folder)
    with progress():
        result = calibrate(edition, args.power_log, args.link_log, args.vehicle)
        image = figure_png(result.fits)
    write_file(args.out, result.edition.toml(args.out.parent))
    write_file(figure, image)
    if args.json:
        fits = {fit.subject: fit.summary() for fit in result.fits}
        files = {"file": str(args.out), "figure": str(figure)}
        show_json(files | {"keys": result.keys, **fits, "warnings": list(result.warnings)})
    else:
        show(_described(result, args.out, figure))
    for warning in result.warnings:
        note(f"Warning: {warning}")
    return 0


def _check_flags(args: Namespace) -> Path:
    """Returns the figure's path."""
    logs = [*args.power_log, *args.link_log]
    if not logs:
        raise InputError("There is nothing to fit to. Give --power-log FILE, --link-log FILE or both.")
    if args.out.suffix.lower() == ".png" or not args.out.name:
        raise InputError(f"--out {args.out}: name the scenario's file, such as fitted.toml. The figure goes beside it.")
    for flag, paths in (("--power-log", args.power_log), ("--link-log", args.link_log)):
        if len({path.resolve() for path in paths}) < len(paths):
            raise InputError(f"{flag} names one file twice, so nothing could be left out of the fit. Give each once.")
    if args.out.exists() and any(path.exists() and args.out.samefile(path) for path in logs):
        raise InputError(f"--out {args.out} is one of the logs. Name another file, such as fitted.toml.")
    figure: Path = args.out.with_suffix(".png")
    refuse_existing_files([args.out, figure], args.force)
    return figure


def _described(result: Calibration, out: Path, figure: Path) -> str:
    lines = []
    for fit in result.fits:
        unit = fit.error_unit if fit.error_unit == "%" else f" {fit.error_unit}"
        samples = "stretches of 10 s" if fit.subject == "power" else "readings"
        lines.append(
            f"{fit.subject.capitalize()}: fitted {fit.model} to {len(fit.measured):,} {samples}.\n"
            f"  On {fit.left_out} left out of the fit, the RMS error is {fit.error_after:.3g}{unit}. "
            f"It was {fit.error_before:.3g}{unit} before."
        )
    lines += ["", *(f"  {key} = {value!r}" for key, value in result.keys.items()), ""]
    lines.append(f"Wrote {out} and {figure}. To see what changed, run your command again on {shlex.quote(str(out))}.")
    return "\n".join(lines)
