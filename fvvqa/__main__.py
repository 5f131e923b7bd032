from fvvqa.cli import program

raise SystemExit(program())
