"""Choose the subcommand, and turn problems into messages and exit codes."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from naadsm_dist import __version__
from naadsm_dist.cli import cancel, export, forecast, import_, pack, resume, run, status, validate
from naadsm_dist.cli.analyses import agree, compare, decide, replay, report, sensitivity, summary
from naadsm_dist.errors import InputError, InputWarning, RunError, keeping_notes, suggest
from naadsm_dist.experiment.display.streams import is_closed_pipe, write_utf8
from naadsm_dist.paths.quoting import command_line, without_single_quotes
from naadsm_dist.ulimits.blame import explained
from naadsm_dist.ulimits.thrift import spare_the_processor, thrifty
from naadsm_dist.ulimits.watcher import watched

COMMANDS = {
    "run": run,
    "forecast": forecast,
    "resume": resume,
    "cancel": cancel,
    "validate": validate,
    "agree": agree,
    "status": status,
    "summary": summary,
    "compare": compare,
    "sensitivity": sensitivity,
    "decide": decide,
    "replay": replay,
    "report": report,
    "export": export,
    "pack": pack,
    "import": import_,
}
_FAILED, _BAD_INPUT, _SIGNALLED, _PIPE_CLOSED = 1, 2, 128, 141


def _parser() -> argparse.ArgumentParser:
    """Build the parser. A command's module docstring is its help: the summary, a blank line, then the examples."""
    parser = argparse.ArgumentParser(
        prog="naadsm-dist",
        description="Simulate livestock disease outbreaks with the NAADSM or MHASpread model.",
        epilog="For example, `naadsm-dist run` runs a synthetic outbreak. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"naadsm-dist {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        summary, _, examples = (module.__doc__ or "").partition("\n\n")
        formatter = argparse.RawDescriptionHelpFormatter
        module.add_arguments(
            commands.add_parser(name, help=summary, description=summary, epilog=examples, formatter_class=formatter)
        )
    return parser


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    """Parse the command line, allowing a flag to stand between overrides."""
    parser = _parser()
    args, rest = parser.parse_known_args(arguments)
    if rest and (not hasattr(args, "overrides") or any(argument.startswith("-") for argument in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        args.overrides += rest
    return args


def _lines(error: Exception) -> Sequence[str]:
    """Word an error, with a line for each problem."""
    if isinstance(error, InputError):
        return error.problems
    return [f"out of memory: {error}"] if isinstance(error, MemoryError) else str(error).splitlines()


def _execute(arguments: Sequence[str], *, owns_process: bool) -> None:
    """Run the chosen command, and print each distinct ``InputWarning`` once, as a note."""
    if arguments and not arguments[0].startswith("-") and arguments[0] not in COMMANDS:
        raise InputError(f"there is no command {arguments[0]!r}; {suggest(arguments[0], COMMANDS)}")
    args = _options(arguments)
    args.typed = command_line(["naadsm-dist", *arguments])
    args.owns_process = owns_process
    show_other = warnings.showwarning
    said = set()

    def show(message: Any, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *where)
        elif str(message) not in said:
            said.add(str(message))
            print(f"note: {message}", file=sys.stderr)

    with warnings.catch_warnings(), keeping_notes():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        COMMANDS[args.command].execute(args)
    sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``naadsm-dist`` with these arguments, or those of the process, and give its exit status.

    That is 0 for success, 1 for a failure, 2 for bad input, and 128 plus the signal's number for an interruption or a
    closed pipe.
    """
    write_utf8()
    errors, owns_process = sys.stderr, arguments is None
    try:
        if arguments is None:  # the process is ours, so it may fork
            arguments, errors = sys.argv[1:], watched()
            spare_the_processor()
        with thrifty():
            _execute(without_single_quotes(arguments), owns_process=owns_process)
    except KeyboardInterrupt as interrupt:
        print(f"error: {str(interrupt) or 'interrupted before the work was finished'}", file=errors)
        return _SIGNALLED + getattr(interrupt, "signal", signal.SIGINT)
    except Exception as raised:
        if is_closed_pipe(raised):  # as when the output goes to `head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _PIPE_CLOSED
        error = explained(raised) or raised
        if not isinstance(error, InputError | RunError | OSError | MemoryError):
            raise
        for line in _lines(error):
            print(f"error: {line}", file=errors)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    return 0
