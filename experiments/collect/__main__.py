import sys
from argparse import ArgumentParser

from experiments.collect import collect
from jsf.page import FIGURE_FORMATS

if __name__ == "__main__":
    parser = ArgumentParser(
        prog="python -m experiments.collect",
        description="Gather a sweep's jobs into one metrics.csv and report.html, in its folder.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", help="the sweep's folder, such as multirun/sleep/<time>")
    parser.add_argument("--figure-format", choices=FIGURE_FORMATS, help="default: the sweep's own")
    try:
        print(collect(**vars(parser.parse_args())))
    except (ValueError, OSError) as error:
        sys.exit(f"Error: {error}")
