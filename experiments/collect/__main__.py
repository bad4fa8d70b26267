import sys
from argparse import ArgumentParser

from experiments.collect import collect

if __name__ == "__main__":
    parser = ArgumentParser(
        prog="python -m experiments.collect",
        description="Gather a sweep's jobs into one metrics.csv and report.html, in its folder.",
    )
    parser.add_argument("folder", help="the sweep's folder, such as multirun/sleep/<time>")
    try:
        print(collect(parser.parse_args().folder))
    except (ValueError, OSError) as error:
        sys.exit(f"Error: {error}")
