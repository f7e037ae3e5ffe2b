"""Jump laws, one to a file."""

from xlpide.jumps.kou import Kou
from xlpide.jumps.law import JumpLaw
from xlpide.jumps.merton import Merton

LAWS: dict[str, type[JumpLaw]] = {law.name: law for law in (Merton, Kou)}

# Black-Scholes. Solvers test ``law.rate == 0``.
NO_JUMPS = Merton(0.0, 0.0, 0.0)

__all__ = ["LAWS", "NO_JUMPS", "JumpLaw", "Kou", "Merton"]
