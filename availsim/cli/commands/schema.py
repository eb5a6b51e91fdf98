from __future__ import annotations

import json

import click

from availsim.cli import files, options


@click.command("schema")
@options.output
def command(output: str | None) -> None:
    """Print a JSON Schema of plant files, for editors.

    An editor with the YAML language server then completes keys and explains them. Save the schema beside the
    plant, and make this the plant's first line:

    \b
    # yaml-language-server: $schema=availsim.schema.json
    """
    from availsim.reader.schema import schema

    files.require_writable([output], [])
    files.write({output: json.dumps(schema(), indent=2) + "\n"})
