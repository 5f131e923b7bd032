#!/usr/bin/env bash
# Scale a render to the reference's size and score it, with no file in between. The JSON is on standard output.
#   ffmpeg_pipe.sh REFERENCE RENDER WxH
set -euo pipefail  # so that a failure of ffmpeg fails the script too

# With passthrough, FFmpeg neither drops nor repeats a frame: fvvqa pairs them by number.
ffmpeg -nostdin -loglevel error -i "$2" -vf "scale=$3" -fps_mode passthrough -pix_fmt yuv420p -f yuv4mpegpipe - |
    fvvqa score -r "$1" -d - -m svq,psnr,ssim --json
