"""A block-diagonal matrix. Variables are correlated only within a well, so most of a full matrix would be zeros."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats


class BlockDiagonal:
    """Square blocks down the diagonal. A block that is listed many times is stored once, also in derived matrices."""

    __array_ufunc__ = None  # so that `array @ blocks` comes here

    def __init__(self, blocks: Sequence[Floats]) -> None:
        self._blocks = list(blocks)

    def __matmul__(self, vector: Floats) -> Floats:
        return np.concatenate([block @ vector[span] for span, block in self._placed()])

    def __rmatmul__(self, rows: Floats) -> Floats:
        return np.concatenate([rows[..., span] @ block for span, block in self._placed()], axis=-1)

    def __rmul__(self, factor: float) -> "BlockDiagonal":
        return self._each(lambda block: factor * block)

    @property
    def T(self) -> "BlockDiagonal":
        return self._each(np.transpose)

    def solve(self, vector: Floats) -> Floats:
        return np.concatenate([np.linalg.solve(block, vector[span]) for span, block in self._placed()])

    def cholesky(self) -> "BlockDiagonal":
        return self._each(np.linalg.cholesky)

    def scale_rows(self, factors: Floats) -> "BlockDiagonal":
        scaled: dict[tuple[int, bytes], Floats] = {}
        keys = [(id(block), factors[span].tobytes()) for span, block in self._placed()]
        for key, (span, block) in zip(keys, self._placed(), strict=True):
            if key not in scaled:
                scaled[key] = factors[span, None] * block
        return BlockDiagonal([scaled[key] for key in keys])

    def _each(self, change: Callable[[Floats], Any]) -> "BlockDiagonal":
        distinct = {id(block): block for block in self._blocks}
        changed = {key: change(block) for key, block in distinct.items()}
        return BlockDiagonal([changed[id(block)] for block in self._blocks])

    def _placed(self) -> Iterator[tuple[slice, Floats]]:
        start = 0
        for block in self._blocks:
            yield slice(start, start + len(block)), block
            start += len(block)


Matrix = Floats | BlockDiagonal


def as_blocks(matrix: Matrix) -> BlockDiagonal:
    return matrix if isinstance(matrix, BlockDiagonal) else BlockDiagonal([matrix])
