"""Run a tsmc command, and print the CPU seconds of all that is not a task's own work.

`scale.py` calls this. The rest is the imports, planning, passing results between processes, writing
blocks, judging and the summary.
"""

import sys
import time
from typing import Any

from tsmc.cli import main
from tsmc.engine.scheduling import this_machine
from tsmc.engine.worker.task import Outcome, Task

in_tasks: list[float] = []
run_apart = this_machine.ThisMachine._run_apart
learn = this_machine.ThisMachine._learn


def learn_and_count(self: Any, task: Task, outcome: Outcome) -> None:
    in_tasks.append(outcome.busy)
    learn(self, task, outcome)


def run_apart_and_discount(self: Any, task: Task) -> Outcome:
    outcome = run_apart(self, task)
    in_tasks.append(-outcome.busy)  # it was spent in another process
    return outcome


if __name__ == "__main__":
    this_machine.ThisMachine._learn = learn_and_count
    this_machine.ThisMachine._run_apart = run_apart_and_discount
    main(sys.argv[1:], standalone_mode=False)
    print(time.process_time() - sum(in_tasks))
