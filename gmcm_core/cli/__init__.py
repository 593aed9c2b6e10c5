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


@click.group(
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
    """Cluster tables with Gaussian mixture copulas. With no command, open the dashboard."""
    prepare_process()
    if context.invoked_subcommand:
        return
    package = Path(__file__).resolve().parents[1]
    home = package / "dashboard" if (package / "dashboard").is_dir() else package.parent
    command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.address={host}"]
    if port:
        command.append(f"--server.port={port}")
    if no_browser:
        command.append("--server.headless=true")
    os.environ["GMCM_CACHE"] = str(cache_folder())  # absolute, since the folder changes
    os.chdir(home)
    if os.name == "nt":  # Windows cannot replace a process
        context.exit(subprocess.call(command))
    os.execv(sys.executable, command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Bad input is one line on standard error, and exit status 2."""
    if arguments is None:  # the process is ours, and no program has called this
        exit_on_interrupt()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe has no code for most letters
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
