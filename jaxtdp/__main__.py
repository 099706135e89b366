"""`python -m jaxtdp`."""

from jaxtdp.cli import main

if __name__ == "__main__":
    main()
