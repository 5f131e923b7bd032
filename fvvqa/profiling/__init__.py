"""Where a metric's time goes, and its kernels beside their twins and peers."""
