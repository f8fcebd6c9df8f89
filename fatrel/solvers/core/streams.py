"""The reserved random streams.

A draw is a function of the seed, the variable, a chunk number and an index. A sampling run counts
its chunks from 0, and whatever needs points apart from that run takes a number from here. Changing
a value changes seeded results, and the points that a saved journal holds.
"""

from enum import IntEnum

# A restart of importance sampling skips this many chunks.
CHUNKS_PER_RESTART = 2**36


class Stream(IntEnum):
    """Members with one value never meet in one estimate."""

    # For NumPy's generator and Sobol's scrambling, which are apart from the tape's draws.
    INTERVAL_DESIGN = 0
    INTERVAL_CANDIDATES = 1
    INTERVAL_CORNERS = 2
    INTERVAL_SCAN = 3
    DAMAGE_TABLES = 0
    DAMAGE_PILOT = 1
    DAMAGE_DIRECTION = 2
    PROPOSAL_COMPONENTS = 1
    # A user of one of these may count on from it.
    TRAINING = 2**40
    ANOMALY_PILOT = 2**40
    CANDIDATE_POOL = 2**41
    SEARCH = 2**41
    TEST_POINTS = 2**42
    SENSITIVITY = 2**43
    EXTRAPOLATION = 2**44
    SCREENING = 2**45
    HAZARD = 2**46
    LINES = 2**47
    FLEET = 2**48
    COMMON_SAMPLE = 2**49
    AUDIT = 2**50


def cycle_chunk(chunk_of_parts: int, first_cycle: int) -> int:
    """The stream of the per-cycle variables of some parts, from that cycle on.

    From 256 chunks of parts on, it passes through the numbers above. That is harmless: a reserved
    stream places a design or a proposal, and no estimate assumes it independent of these draws.
    """
    return chunk_of_parts << 32 | first_cycle
