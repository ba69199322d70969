"""Runs job.comm with stand-ins for Code_Aster's commands, and prints what each analysis is given.

This checks the file's own logic. It says nothing about Code_Aster.
"""

import json
import re
from pathlib import Path


def analysis(**given):
    law = given["COMPORTEMENT"]
    summary = {"loads": len(given["EXCIT"]), "end": given["INCREMENT"]["INST_FIN"]}
    print(json.dumps(summary | {"routine": law["NOM_ROUTINE"], "states": law["NB_VARI"]}))


def function(**given):
    assert len(given["ABSCISSE"]) == len(given["ORDONNEE"])
    assert given["ABSCISSE"] == sorted(set(given["ABSCISSE"]))


text = Path("job.comm").read_text()
commands = dict.fromkeys(re.findall(r"([A-Z_]+)\(", text), dict)
exec(text, commands | {"STAT_NON_LINE": analysis, "DEFI_FONCTION": function})  # noqa: S102
