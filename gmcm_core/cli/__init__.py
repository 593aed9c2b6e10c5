"""The `gmcm` command."""

import io
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from gmcm_core import __version__
from gmcm_core.cli.commands import fit, predict
from gmcm_core.cli.idr_command import idr
from gmcm_core.runtime import INTERRUPTED, cache_folder, exit_on_interrupt, prepare_process


class _FileOrCommand(click.Group):
    """A command group that also accepts `gmcm FILE`, and puts the file in `ctx.meta["file"]`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = (p for p in self.params if isinstance(p, click.Option) and not p.is_flag)
        valued = {flag for option in options for flag in option.opts}
        words = (i for i, arg in enumerate(args) if arg[:1] != "-")
        first = next((i for i in words if i == 0 or args[i - 1] not in valued), None)
        if first is not None and (word := args[first]) not in self.commands:
            path = Path(word)
            # Anything else is left for Click to report as an unknown command.
            if path.suffix or path.name != word or path.is_file():
                ctx.meta["file"] = click.Path(exists=True, dir_okay=False).convert(word, None, ctx)
                args = args[:first] + args[first + 1 :]
        return super().parse_args(ctx, args)


@click.group(
    cls=_FileOrCommand,
    subcommand_metavar="[FILE | COMMAND [ARGS]...]",
    commands=[fit, predict, idr],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.option("--port", type=click.IntRange(1, 65535), help="[default: the first free from 8501]")
@click.option("--host", default="127.0.0.1", help="Address to listen on; 0.0.0.0 serves others.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.version_option(__version__, prog_name="GMCM Explorer")
@click.pass_context
def gmcm(context: click.Context, port: int | None, host: str, no_browser: bool) -> None:
    """Cluster tables with Gaussian mixture copulas.

    With no command, open the dashboard, on FILE if a table or a workspace is given.
    """
    file = context.meta.get("file")
    if file and (command_name := context.invoked_subcommand):
        raise click.UsageError(f"Put the command before the file: gmcm {command_name} FILE.")
    prepare_process()
    if context.invoked_subcommand:
        return
    package = Path(__file__).resolve().parents[1]
    home = package / "dashboard" if (package / "dashboard").is_dir() else package.parent
    command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.address={host}"]
    if port:
        command.append(f"--server.port={port}")
    if no_browser or file:
        command.append("--server.headless=true")
    if file:
        os.environ["GMCM_OPEN_FILE"] = str(Path(file).absolute())
        os.environ["GMCM_OPEN_BROWSER"] = str(int(not no_browser))
    if folder := os.environ.get("GMCM_KEEP_FOLDER"):
        os.environ["GMCM_KEEP_FOLDER"] = str(Path(folder).absolute())
    # Made absolute before the working directory changes.
    os.environ["GMCM_CACHE"] = str(cache_folder())
    os.chdir(home)
    if os.name == "nt":  # Windows cannot replace a process
        context.exit(subprocess.call(command))
    os.execv(sys.executable, command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input is one line on standard error, and exit status 2."""
    if arguments is None:  # run as the command, so the signal handler is ours to set
        exit_on_interrupt()
    # A Windows pipe's code page cannot encode most of Unicode.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return gmcm(arguments, prog_name="gmcm", standalone_mode=False) or 0
    except click.Abort:
        return INTERRUPTED
    except click.ClickException as error:
        message = error.format_message()
    except ValueError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    print("gmcm:", " ".join(line.strip() for line in message.splitlines()), file=sys.stderr)
    return 2
