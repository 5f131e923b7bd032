"""List the metrics, or the options of some."""

from argparse import ArgumentParser, Namespace

from fvvqa.cli.terminal import show


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="show this metric's options and paper")
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def run(options: Namespace) -> None:
    import json

    from fvvqa.metrics.framework.registry import all_metrics, metric_named
    from fvvqa.report import catalogue

    metrics = {name: metric_named(name).entry.describe() for name in options.names or all_metrics()}
    if options.json:
        show(json.dumps({"schema": 1, "metrics": metrics}, indent=2))
    elif options.names:
        show("\n\n".join(catalogue.details(name, about) for name, about in metrics.items()))
    else:
        show(f"{catalogue.overview(metrics)}\n\nFor a metric's options and paper: fvvqa metrics NAME")
