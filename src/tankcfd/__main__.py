"""`python -m tankcfd` is the `tankcfd` command."""

from tankcfd.cli.main import main

if __name__ == "__main__":
    main()
