"""`python -m lambdamu` is the `lambdamu` command."""

from lambdamu.cli.app import main

if __name__ == "__main__":
    main()
