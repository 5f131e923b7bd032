VERSION: int
KERNELS: object
