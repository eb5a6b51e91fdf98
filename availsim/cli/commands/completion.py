from __future__ import annotations

import click
from click.shell_completion import get_completion_class

from availsim.cli import files


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print a script that completes commands in a shell.

    \b
    In ~/.bashrc or ~/.zshrc:   eval "$(availsim completion bash)"   (or zsh)
    In fish's config.fish:      availsim completion fish | source
    """
    completion = get_completion_class(shell)
    assert completion is not None
    files.show(completion(ctx.find_root().command, {}, "availsim", "_AVAILSIM_COMPLETE").source() + "\n")
