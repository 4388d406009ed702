"""The ``copgof`` command."""

from __future__ import annotations

import argparse
import errno
import os
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from .._io.settings import Format
from . import _parser
from ._terminal import set_up_streams, tell


def _columns(options: argparse.Namespace, path: str | None) -> Any:
    if path is None and sys.stdin.isatty():
        raise ValueError("name a file, pipe one in, or try --demo; --help lists the options")
    from .._io.read import read

    options.in_time = options.serial != "none" or options.returns or options.changepoint
    if options.clusters and options.in_time:
        raise ValueError("--clusters takes rows in any order; leave out the flags for time order")
    asks_for_years = options.return_period or options.contour or options.design_event
    options.needs_a_rate = bool(asks_for_years) and options.per_year is None
    form = Format(**{name: getattr(options, name) for name in Format.__dataclass_fields__})
    with sys.stdin.buffer if path is None or path == "-" else open(path, "rb") as file:
        columns, notes = read(
            file, options.columns, form, options.omit_missing or options.keep_missing
        )
    for note in notes:
        tell("note", note)
    return columns


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 whatever the verdict, and 2 for a mistake in the input."""
    try:
        set_up_streams()
        options = _parser.build().parse_args(arguments)
        options.command = shlex.join(
            ["copgof", *(sys.argv[1:] if arguments is None else arguments)]
        )
        # Each stage is imported when it is reached, so that --help and a refusal are quick.
        columns = None if options.demo else _columns(options, options.file)
        other = options.equal_to and _columns(options, options.equal_to)
        from ._run import run

        run(options, columns, other)
    except OSError as error:
        if _is_a_closed_pipe(error):
            # Or exit would flush again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    except MemoryError:
        tell("error", "there is not enough memory; use fewer rows or columns")
        return 2
    except (ValueError, TypeError, ImportError) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # as an extension's import reports it
            return _interrupted()
        tell("error", error)
        return 2
    except KeyboardInterrupt:
        return _interrupted()
    return 0


def _is_a_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_invalid


def _interrupted() -> int:
    tell("stopped", "interrupted")
    return 130
