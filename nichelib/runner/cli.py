"""The `nichelib` command."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from nichelib import __version__
from nichelib.runner.options import ENDING_SIGNALS, VECTOR_FORMATS, Options

_COMMANDS = {  # what each does, and what its --out is
    "reproduce": (
        "rerun notebooks, and write them with their figures and the ledger",
        "by default the checkout, or a folder under build/ for other notebooks or parameters",
    ),
    "check": (
        "rerun notebooks, and see that their stored results still come out; writes nothing",
        "where `reproduce` stored the results; by default they are the notebooks' own outputs",
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"nichelib: {message}\n")


def _parser() -> _Parser:
    parser = _Parser(prog="nichelib", description="Niching genetic algorithms, replicated.")
    parser.add_argument("--version", action="version", version=f"nichelib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (about, out) in _COMMANDS.items():
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        _add_arguments(command.add_argument, out)
        if name == "reproduce":
            command.add_argument(
                "--resume",
                action="store_true",
                help="go on from the notebooks that an interrupted or failed run had finished",
            )
            command.add_argument(
                "--format",
                choices=VECTOR_FORMATS,
                help="write each figure in this format too, beside its PNG",
            )
            command.add_argument(
                "--adopt",
                action="store_true",
                help="make edited parameters, and this machine's arithmetic, the reference",
            )
    return parser


def _add_arguments(add: Callable[..., object], out: str) -> None:
    add(
        "target",
        nargs="?",
        metavar="PAPER|NOTEBOOK",
        help="such as beasley1993, beasley1993/4_2_traps, or the path of your own notebook or "
        "folder; by default all of ours",
    )
    add("--out", type=Path, metavar="DIR", help=out)
    add(
        "--replay",
        action="store_true",
        help="read the stored trials back, and recompute only a sample of each experiment",
    )
    add("--sample", metavar="NAME", help="replay with the sample that a failure has named")
    add("--seed", metavar="N", help="the seed that every generator is spawned from")
    add("--runs", metavar="N", help="the number of trials in every experiment")
    add(
        "--jobs",
        metavar="N",
        help="the cores to use; by default or with -1, all; changes no result",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="send the trials to this Dask scheduler, such as tcp://host:8786",
    )
    add(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        dest="parameters",
        help="set any other notebook parameter",
    )


def _interrupt(number: int, frame: object) -> NoReturn:
    for ending in ENDING_SIGNALS:
        signal.signal(ending, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise KeyboardInterrupt


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    for ending in ENDING_SIGNALS:
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _interrupt)
    try:
        return _run_command(parser, options)
    except KeyboardInterrupt as error:
        _print_error("interrupted; nothing was written", error)
        return 130


def _print_error(text: str, error: BaseException) -> None:
    print(f"nichelib: {text}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)


def _run_command(parser: _Parser, options: argparse.Namespace) -> int:
    try:
        from nichelib.runner.catalogue import RequestError
        from nichelib.runner.check import check
        from nichelib.runner.execution import NotebookError
        from nichelib.runner.reproduce import reproduce
        from nichelib.study.evidence import workers
    except ModuleNotFoundError as error:
        parser.error(f"{error.name} is missing: install nichelib with its [reproduce] extra")

    given = dict(options.parameters)
    given |= {
        name: text for name in ("seed", "runs") if (text := getattr(options, name)) is not None
    }
    try:
        jobs = workers.jobs(options.jobs)
    except ValueError as error:
        parser.error(str(error))
    if options.sample == "":
        parser.error("--sample needs the name that a failure gave")
    asked = Options(
        options.out,
        given,
        jobs,
        replay=options.replay or options.sample is not None,
        sample=options.sample or "",
        resume=getattr(options, "resume", False),
        adopt=getattr(options, "adopt", False),
        vector_format=getattr(options, "format", None) or "",
    )
    try:
        if options.scheduler is not None:
            os.environ[workers.SCHEDULER_VARIABLE] = options.scheduler  # the kernels inherit it
        workers.check()
        if options.command == "check":
            report, passed = check(options.target, asked)
        else:
            report, passed = reproduce(options.target, asked), True
        print(*report, sep="\n")
    except (RequestError, workers.ClusterError) as error:
        _print_error(str(error), error)
        return 2
    except (NotebookError, OSError, ValueError) as error:
        _print_error(f"{error}\nNothing was written.", error)
        return 1
    return 0 if passed else 1
