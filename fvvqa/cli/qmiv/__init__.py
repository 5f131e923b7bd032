"""Stand in for QMIV 3.0: its flags, config files, output and exit codes.

  fvvqa qmiv -i0 v3.yuv -i1 s3.yuv -ps 1920x1080 -pf yuv420p10le -r results.txt
  fvvqa qmiv -c scene.cfg -ml All,SVQ -erp -v 2

A link named QMIV to the fvvqa command does the same. Each flag has a long form, which is its key in a config file.

  -i0, -i1    the two inputs                     -ff          RAW, PNG or BMP
  -ps WxH     or -pw W -ph H                     -pf          like yuv420p10le, or -bd 8..14 and -cf 420
  -s0, -s1    their first frames                 -nf          the number of frames (default: all)
  -r FILE     append the results                 -c FILE      read a config file
  -ml LIST    of MSE, PSNR, WSPSNR, IVPSNR, SSIM, MSSSIM, IVSSIM, IVMSSSIM, All, and fvvqa's own, such as SVQ
              (default: PSNR,IVPSNR,IVSSIM)
  -im FILE    a mask of weights                  -bdm, -cfm   its bits and chroma format
  -erp        equirectangular                    -lar, -lor   its ranges in degrees
  -csi, -csm  the colour space of the input and of the metrics: RGB, BGR, GBR, YCbCr, or like YCbCr_BT709
  -sr N       the search range (2)               -cws, -cwa   weights of search and average (4:1:1:0)
  -unc        the colour cast forgiven (0.01:0.01:0.01:0)
  -ssm        BlockAveraged, BlockGaussianInt, RegularAveraged, RegularGaussianFlt or RegularGaussianInt
  -ssw, -sss  SSIM's window (8) and stride (4)   -ssb         None, Nearest, Reflect, Mirror or Zero
  -ipa        on samples out of range: STOP, CNCL, WARN or SKIP
  -nma        on a name that contradicts the flags: WARN, STOP or SKIP
  -nth N      threads (default: all)             -v N         0 to 4; 2 prints each frame
"""

from collections.abc import Sequence

from fvvqa.cli.start import importing

PROGRAM = "QMIV"


def main(arguments: Sequence[str]) -> int:
    with importing():
        from fvvqa.cli.qmiv.run import run

    return run(arguments, usage=__doc__)
