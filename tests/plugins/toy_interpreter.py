"""The interpreter of a made-up language, which answers the requests of a `Session`.

Each line of a program is `include FILE`, `define NAME NUMBER`, or `pick NAME INDEX`. The last
declares an estimator of x[INDEX] times its option `scale`, plus all the defined numbers. It fails
where that element is above 1, warns where it is below -1, and crashes where it is above 2.
"""

import os
import sys
from pathlib import Path

import numpy as np

from tsmc.plugins.foreign.wire import decode, encode, plain

FOLDER = Path(os.environ["TSMC_SESSION_FOLDER"])
indices, constants = {}, {}


def say(word):
    print(f"\x01tsmc {word}", flush=True)


def load(request):
    held, code, declarations, owners = request["held"], {}, [], []

    def run(name):
        if name not in held:
            held[name] = Path(request["folder"], name).read_text()
        code[name] = [" ".join(line.split()) for line in held[name].splitlines() if line.strip()]
        for command, *words in map(str.split, code[name]):
            key = f"estimator {words[0]}" if command == "pick" else ""
            if name == request["main"]:
                owners.append(key)
            if command == "include":
                run(words[0])
            elif command == "define":
                constants[words[0]] = float(words[1])
            else:
                indices[key] = int(words[1])
                declaration = {"kind": "estimator", "name": words[0], "place": name, "comment": ""}
                declaration |= {"facts": {"parameters": "a"}, "formals": {key: "x scale=1"}}
                declarations.append(declaration)

    run(request["main"])
    return {"declarations": declarations, "held": held, "code": code, "owners": owners}


def rows(request):
    results, notes = np.zeros((2, plain(request["rows"]))), []
    scale = plain(request["arguments"].get("scale", 1))
    for row, value in enumerate(request["series"][indices[request["key"]]]):
        if request["watched"]:
            say("next")
        if value > 2:
            os._exit(7)
        if value > 1:
            notes.append([row, "error", "too high", None])
            continue
        if value < -1:
            notes.append([row, "warning", "rather low", None])
        results[:, row] = scale * value + sum(constants.values()), 1
    return {"results": [results], "notes": notes}


for _ in sys.stdin:
    request = decode((FOLDER / "request").read_bytes())
    reply = load(request) if request["what"] == "load" else rows(request)
    (FOLDER / "reply").write_bytes(b"".join(encode(reply)))
    say("done")
