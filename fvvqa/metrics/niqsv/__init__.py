"""Tian et al.'s metrics without a reference: NIQSV (ICASSP 2017) and NIQSV+ (IEEE TIP 2018)."""
