"""Studies on ARM64, under qemu, against this machine's: `python -m tests.platforms.arm`.

This tests the processor's arithmetic and numba's code for it. It does not test macOS, whose maths
library is another.
"""

import sys

from tests.platforms import qemu
from tests.platforms.studies import Platform, run_checks, studies_agree


def studies(arm):
    studies_agree(arm, "Linux aarch64")


if __name__ == "__main__":
    qemu.set_up()
    sys.exit(run_checks(Platform(qemu.PYTHON, qemu.ENVIRONMENT, qemu.HOME / "work"), [studies]))
