"""What the papers report on all 84 IRCCyN/IVC DIBR images, and which of our metrics have seen those images."""

from typing import NamedTuple

_NIQSV = "Tian et al., ICASSP 2017, table 1"
_HIERARCHICAL = "Ling et al., Perceptual Representations of Structural Information in Images, table 1"


class Published(NamedTuple):
    plcc: float
    rmse: float
    srcc: float
    source: str


PUBLISHED = {
    "psnr": Published(0.4117, 0.6068, 0.3514, _NIQSV),
    "ssim": Published(0.2665, 0.6417, 0.1832, _NIQSV),
    "mp_psnr_reduced": Published(0.6954, 0.4784, 0.6606, _NIQSV),
    "mw_psnr_reduced": Published(0.6737, 0.4921, 0.6493, _NIQSV),  # Ling et al. call it the reduced one
    "niqsv": Published(0.6346, 0.5146, 0.6167, _NIQSV),
    "niqsv_plus": Published(0.7114, 0.4679, 0.6668, _HIERARCHICAL),  # printed with SCC and RMSE swapped
    "em_iqm": Published(0.7430, 0.4455, 0.6726, _HIERARCHICAL),
    "st_iqm": Published(0.8217, 0.3929, 0.7710, _HIERARCHICAL),
    "csc_nrm": Published(0.8302, 0.3233, 0.7827, _HIERARCHICAL),
    "hsr_iqm": Published(0.9023, 0.2870, 0.8448, _HIERARCHICAL),
}

# Here, or by its authors: NIQSV has the parameters that did best on these images, and NIQSV+ is built on it.
FITTED_ON_IVC = frozenset({"niqsv", "niqsv_plus", "em_iqm", "st_iqm", "csc_nrm", "hsr_iqm", "svq", "svq2", "xvq"})
