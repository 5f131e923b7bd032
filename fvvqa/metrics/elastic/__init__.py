"""EM-VQM. Its spatial part is `em_iqm` (section III-A), its temporal part `em_tem` (III-B), and both `em_vqm` (III-C).

Ling, Li, Che, Min, Zhai and Le Callet, "Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic
Changes of Multi-Scale Motion Trajectories".
"""
