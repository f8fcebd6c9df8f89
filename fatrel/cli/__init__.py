"""The command line. Each command imports its machinery when it runs, so that help is instant."""

import gc
import logging
import os
import signal
import sys
from typing import Any

import click

from fatrel.cli import (
    calibrate,
    check,
    design,
    examples,
    fit,
    optimize,
    report,
    schema,
    solve,
    solvers,
    sweep,
    verify,
)
from fatrel.cli.common import BAD_INPUT, FAILED, INTERRUPTED, complain
from fatrel.inputs.errors import InputError
from fatrel.version import __version__


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"fatrel: {self.format(record)}", err=True)


class _Fatrel(click.Group):
    def invoke(self, context: click.Context) -> Any:
        logger, notices = logging.getLogger("fatrel"), _Notices()
        logger.setLevel(logging.DEBUG if os.environ.get("FATREL_DEBUG") else logging.INFO)
        logger.addHandler(notices)
        try:
            return super().invoke(context)
        except InputError as error:
            complain(error)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("fatrel: interrupted", err=True)
            sys.exit(INTERRUPTED)
        except OSError as error:
            # Click ends quietly on a closed pipe.
            if isinstance(error, BrokenPipeError) or os.environ.get("FATREL_DEBUG"):
                raise
            complain(error)
            sys.exit(FAILED)
        finally:
            logger.removeHandler(notices)


@click.group(cls=_Fatrel, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fatrel")
def main() -> None:
    """Probabilistic fatigue and damage-tolerance analysis from a YAML case file.

    \b
    To start:
      fatrel examples cantilever_beam .
      fatrel solve cantilever_beam.yaml

    Exit status: 0 done, 1 a solver failed or an expectation was missed, 2 bad input,
    130 interrupted.
    """


_COMMANDS = (
    solve,
    check,
    fit,
    verify,
    calibrate,
    optimize,
    sweep,
    design,
    report,
    examples,
    solvers,
    schema,
)
for _module in _COMMANDS:
    main.add_command(_module.command)


def run() -> None:
    """The program's entry point."""
    # Imports make most of a short run's objects, and collecting among them takes a fifth of it.
    # They make about 200,000, so a short run ends before the first collection.
    gc.set_threshold(300_000)
    # A batch system or a closed terminal ends a run as Ctrl-C does, and its programs with it.
    for name in {"SIGTERM", "SIGHUP"} & vars(signal).keys():
        if signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        main(prog_name="fatrel")
    finally:
        gc.freeze()
