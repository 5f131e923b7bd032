from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

def in_stage(number: int, function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> T: ...
def sampled(function: Callable[[], object]) -> list[tuple[int, int]]: ...
