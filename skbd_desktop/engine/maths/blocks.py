"""Permuted blocks of random size, as a keyed hash of a secret. No generator's stream is involved.

Block b holds every arm the same number of times, drawn from 1 to `MOST_PER_DOSE`, and each of those slots
has a hash by which the block is sorted. Neither depends on which other arms there are. So the sequence among
any of the arms is the whole sequence with the others struck out, which is again one of permuted blocks.
"""

import hmac

MOST_PER_DOSE = 3


def _hashed(secret: bytes, label: str) -> int:
    return int.from_bytes(hmac.digest(secret, label.encode(), "sha256"))


def turn(secret: bytes, arm: str, earlier: int) -> tuple[int, int]:
    """When an arm that has been drawn `earlier` times comes up again: the block, and its order in that."""
    block = 0
    while earlier >= (size := 1 + _hashed(secret, f"size {block}") % MOST_PER_DOSE):
        block, earlier = block + 1, earlier - size
    return block, sorted(_hashed(secret, f"slot {block} {slot} {arm}") for slot in range(size))[earlier]
