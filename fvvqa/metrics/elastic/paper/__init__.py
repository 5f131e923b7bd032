"""`variant=paper` of EM-VQM: equations 5 to 8 as printed, over what has a partner and nothing else."""
