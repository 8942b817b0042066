"""`python -m ocrd_linedet` is `linedet`; `torchrun -m` needs this form."""

from .cli.main import main

if __name__ == "__main__":
    main(prog_name="linedet")
