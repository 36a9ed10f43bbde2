"""tankcfd schema"""

import json

import click

from tankcfd.cli.printing import show


def schema_text() -> str:
    from tankcfd.case.schema import json_schema

    return json.dumps(json_schema(), indent=2)


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of case files, with which an editor can complete and check keys."""
    show(schema_text())
