import json
from pathlib import Path

COMMAND = "separation scores.csv --level good=*5 --level poor=*50"


def test_the_tables_and_the_json_give_the_drop_of_each_column(fvvqa_command):
    Path("scores.csv").write_text("clip;ssim;mos\na5;1,0;5\nb5;0,8;4\na50;0,45;1\n")
    status, out, err = fvvqa_command(COMMAND)
    assert (status, err) == (0, "")
    assert ["ssim", "50.0%", "50.0%", "55.0%"] in [line.split() for line in out.splitlines()]
    assert json.loads(fvvqa_command(COMMAND, "--json").out)["metrics"]["mos"]["widest"] == 80
