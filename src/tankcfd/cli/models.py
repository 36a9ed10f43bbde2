"""tankcfd models"""

import click

from tankcfd.cli.printing import show, table
from tankcfd.errors import InputError


@click.command("models")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the built-in rate models, or print the file of the model NAME.

    To write a model of your own, save such a file and change it: tankcfd models monod > mine.yaml
    """
    import textwrap

    from tankcfd.kinetics.library import builtin_models, load_model
    from tankcfd.reading.text import quoted, suggest

    models = builtin_models()
    if name is not None:
        if name not in models:
            raise InputError(f"there is no built-in model {quoted(name)}", cure=suggest(name, models))
        return show(models[name].read_text(encoding="utf-8").rstrip())
    rows = []
    for key, path in models.items():
        model = load_model(path)
        parameters = (
            word + (f"\0[{parameter.unit}]" if parameter.unit else "") + "*" * (parameter.default is not None)
            for word, parameter in model.parameters.items()
        )
        lines = (model.description, f"species: {', '.join(model.species)}", f"parameters: {', '.join(parameters)}")
        wrapped = [part for line in lines for part in textwrap.wrap(line, 80, subsequent_indent="  ")]
        rows += [("" if at else key, part.replace("\0", " ")) for at, part in enumerate(wrapped)] + [("", "")]
    return show(f"{table(rows, left=2)}\n* has a default. `tankcfd models NAME` prints a model's rates and defaults.")
