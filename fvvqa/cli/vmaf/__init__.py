"""Stand in for vmaf 3.2: its flags, models, features, output and exit codes.

  fvvqa vmaf -r camera.y4m -d render.y4m --feature psnr --feature svq --json -o scores.json
  fvvqa vmaf -r v3.yuv -d s3.yuv -w 1920 -h 1080 -p 420 -b 10 --aom_ctc v6.0 -o scores.xml

A link named vmaf to the fvvqa command does the same.

  -r, --reference FILE        -d, --distorted FILE
  -w, --width N               -h, --height N              for raw YUV, all four
  -p, --pixel_format 420      -b, --bitdepth 8
  -m, --model version=NAME    or path=FILE; then :name=NAME, :enable_transform, :disable_clip
  -n, --no_prediction         features only
  --feature NAME[=KEY=VALUE]  libvmaf's, such as psnr or cambi, or fvvqa's, such as svq or iv_psnr
  --aom_ctc v1.0 to v7.0      --nflx_ctc v1.0
  --frame_cnt N               --frame_skip_ref N          --frame_skip_dist N
  --subsample N               --threads N
  -o, --output FILE           as --xml (the default), --json, --csv or --sub
  -q, --quiet                 -v, --version
"""

from collections.abc import Sequence

from fvvqa.cli.start import importing

PROGRAM = "vmaf"


def main(arguments: Sequence[str]) -> int:
    with importing():
        from fvvqa.cli.vmaf.run import run

    return run(arguments)
