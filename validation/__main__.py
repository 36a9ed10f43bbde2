"""Solves the problems of docs/validation.md, and replaces its tables."""

import re

import click

from validation import ROOT, exact, plants, scenarios, turbulent

PAGE = ROOT / "docs" / "validation.md"
QUICK = {table.__name__: table for module in (exact, scenarios, plants) for table in module.TABLES}
SLOW = {table.__name__: table for table in turbulent.TABLES}


def with_table(page: str, name: str, table: str) -> str:
    place = re.compile(rf"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, count = place.subn(lambda found: f"{found[1]}\n{table}\n\n{found[2]}", page)
    if count != 1:
        raise click.ClickException(f'{PAGE.name} has {count} places for the table "{name}"')
    return page


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*QUICK, *SLOW]), metavar="[TABLE]...")
@click.option("--turbulent", "with_slow", is_flag=True, help="Also the turbulent flows, which take much longer.")
def main(names: tuple[str, ...], with_slow: bool) -> None:
    for name in names or (QUICK | SLOW if with_slow else QUICK):
        table = (QUICK | SLOW)[name]()
        click.echo(f"{name}\n{table or 'left as it is: its data are not in ../shared/data'}\n")
        if table:
            PAGE.write_text(with_table(PAGE.read_text(encoding="utf-8"), name, table), encoding="utf-8")


main()
