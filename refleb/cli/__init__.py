"""The `refleb` command. Each subcommand has a module, which imports the numerical code only when it runs."""

from collections.abc import Sequence

import click

from refleb.cli.check import check
from refleb.cli.joint import joint
from refleb.cli.solve import solve
from refleb.cli.study import study
from refleb.cli.terminal import say
from refleb.cli.vectors import vectors
from refleb.cli.verify import verify
from refleb.errors import ReflebError

BAD_INPUT = 2
INTERRUPTED = 130


@click.group(
    commands=[check, vectors, joint, solve, study, verify], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="refleb", message="refleb %(version)s")
def refleb() -> None:
    """Lebesgue quadratures and their joint distributions, to any number of digits.

    Equation numbers follow arXiv:1807.08197. Run `refleb COMMAND --help` for a command's options.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        return refleb.main(arguments, prog_name="refleb", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.UsageError as error:
        say("error", f"{error.format_message()} See `{error.ctx.command_path if error.ctx else 'refleb'} --help`.")
    except ReflebError as error:
        say("error", str(error))
    except MemoryError:
        say("error", "out of memory; lower n, the digits or the number of processes")
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    return BAD_INPUT
