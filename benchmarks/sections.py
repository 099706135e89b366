"""The command line of a script that prints its tables section by section."""

import argparse
import warnings

import jaxtdp


def run(description, sections):
    """Run those of the named functions that `--only` asks for, or all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    warnings.simplefilter("ignore", jaxtdp.TDPWarning)
    for name in parser.parse_args().only:
        sections[name]()
