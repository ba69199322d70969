"""A plate with a hole in Kratos. Usage: notched_kratos.py JOB_FOLDER MESH.json

Prints, for each increment: the iterations, and the axial stress and strain at the notch.
"""

import json
import sys
from pathlib import Path

import KratosMultiphysics as km

folder, mesh = Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text())
sys.path.insert(0, str(folder))
import job

model = km.Model()
part = job.new_part(model, folder / "material.json", mesh["nodes"], mesh["elements"])
for direction, nodes in enumerate(mesh["supports"]):
    for node in nodes:
        part.GetNode(node).Fix(job.DISPLACEMENT[direction])
for node in mesh["pulled"]:
    part.GetNode(node).Fix(km.DISPLACEMENT_Y)
solver = job.new_solver(part, km.ResidualCriteria(1e-8, 1e-12))

before, change, last = 0.0, 0.0, {}
for time, displacement in mesh["load"]:
    part.CloneTimeStep(time)
    part.ProcessInfo[km.STEP] += 1
    # The first guess: the last increment again, scaled; at a reversal, a uniform stretch.
    new = displacement - before
    for node in part.Nodes:
        now = node.GetSolutionStepValue(km.DISPLACEMENT)
        if new * change > 0:
            guess = last[node.Id] * (new / change)
        else:
            guess = km.Array3([0.0, new * node.Y0 / mesh["length"], 0.0])
        node.SetSolutionStepValue(km.DISPLACEMENT, now + guess)
    iterations = job.solve(part, solver)
    last = {
        node.Id: node.GetSolutionStepValue(km.DISPLACEMENT) - node.GetSolutionStepValue(km.DISPLACEMENT, 1)
        for node in part.Nodes
    }
    before, change = displacement, new
    notch = part.GetElement(1)
    stress = notch.CalculateOnIntegrationPoints(km.CAUCHY_STRESS_VECTOR, part.ProcessInfo)[0][1]
    strain = notch.CalculateOnIntegrationPoints(km.GREEN_LAGRANGE_STRAIN_VECTOR, part.ProcessInfo)[0][1]
    print("increment", iterations, stress, strain)
