"""How a benchmark says that it has no figure to give."""


class BenchmarkError(Exception):
    """A process that it needs has failed, or its two sides did not do the same job."""

    def __init__(self, why: str, figures_so_far: dict[str, float] | None = None) -> None:
        super().__init__(why)
        self.figures_so_far = figures_so_far or {}


def require_same(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        raise BenchmarkError(f"{what}: found {ours:.12g}, and expected {theirs:.12g}")
