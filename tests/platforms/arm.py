"""Studies on ARM64, under qemu, against this machine's: `python -m tests.platforms.arm`.

This tests the processor's arithmetic and numba's code for it. It does not test macOS, whose maths
library is another.
"""

import sys

from tests.platforms import qemu
from tests.platforms.studies import Platform, long_work_in_processes, run_checks, studies_agree


def studies(arm):
    studies_agree(arm, "Linux aarch64")


if __name__ == "__main__":
    qemu.set_up()
    arm = Platform(qemu.PYTHON, qemu.ENVIRONMENT, qemu.HOME / "work")
    sys.exit(run_checks(arm, [studies, long_work_in_processes]))
