"""The hierarchical metric: `smoothing` (section 3.1), `nice` (3.2), `st_iqm` (3.3), `csc_nrm` (3.4), `hsr_iqm` (3.5).

Ling, Li, Le Callet and Wang, "Perceptual Representations of Structural Information in Images: Application to Quality
Assessment of Synthesized View in FTV Scenario".
"""
