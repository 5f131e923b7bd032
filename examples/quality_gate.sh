#!/usr/bin/env bash
# A step for CI. It exits 0 if the render is good enough, 3 if it is not, and 2 if it cannot be scored.
#   quality_gate.sh REFERENCE RENDER
# Keep quality.html and quality.json as the job's artefacts: a render that falls short gets them too.
set -eu

# The clip as a whole, and its worst frame. Set the bounds a little below the scores of a render that you accept.
fvvqa score -r "$1" -d "$2" -m svq,psnr \
    --require 'svq>=3.5' --require 'svq.min>=3' \
    -o quality.json -o quality.html
