"""flowrule: one element in Kratos. Reads job.json and material.json, and writes result.csv.

The cube's faces stay parallel, so six displacements are the strains, and their forces the stresses.
"""

import json
import sys
from pathlib import Path
from typing import Any

import KratosMultiphysics as km
import KratosMultiphysics.GeoMechanicsApplication
import KratosMultiphysics.StructuralMechanicsApplication as structural

DISPLACEMENT = [km.DISPLACEMENT_X, km.DISPLACEMENT_Y, km.DISPLACEMENT_Z]
REACTION = [km.REACTION_X, km.REACTION_Y, km.REACTION_Z]
LOAD = [structural.POINT_LOAD_X, structural.POINT_LOAD_Y, structural.POINT_LOAD_Z]


def new_part(model: Any, card: Path, nodes: list[list[float]], elements: list[list[int]]) -> Any:
    """A mesh of hexahedra, made of the material in `card`. Nodes are numbered from 1."""
    part = model.CreateModelPart("part", 2)
    part.ProcessInfo[km.DOMAIN_SIZE] = 3
    for nodal in (km.DISPLACEMENT, km.REACTION, km.VOLUME_ACCELERATION, structural.POINT_LOAD):
        part.AddNodalSolutionStepVariable(nodal)
    for number, position in enumerate(nodes, 1):
        part.CreateNewNode(number, *position)
    for displacement, reaction in zip(DISPLACEMENT, REACTION, strict=True):
        km.VariableUtils().AddDof(displacement, reaction, part)

    variables = json.loads(card.read_text())["Variables"]
    variable = km.KratosGlobals.GetVariable
    properties = part.CreateNewProperties(1)
    properties.SetValue(variable("UDSM_NAME"), str((card.parent / variables["UDSM_NAME"]).resolve()))
    properties.SetValue(variable("IS_FORTRAN_UDSM"), True)
    properties.SetValue(variable("UMAT_PARAMETERS"), km.Vector(variables["UMAT_PARAMETERS"]))
    properties.SetValue(variable("STATE_VARIABLES"), km.Vector(variables["STATE_VARIABLES"]))
    properties.SetValue(km.CONSTITUTIVE_LAW, km.KratosGlobals.GetConstitutiveLaw("SmallStrainUMAT3DLaw").Clone())
    for number, corners in enumerate(elements, 1):
        part.CreateNewElement("SmallDisplacementElement3D8N", number, corners, properties)
    return part


def new_solver(part: Any, criterion: Any) -> Any:
    """Newton's method, with a linear solver that takes an unsymmetric tangent."""
    builder = km.ResidualBasedBlockBuilderAndSolver(km.SkylineLUFactorizationSolver())
    scheme = km.ResidualBasedIncrementalUpdateStaticScheme()
    solver = km.ResidualBasedNewtonRaphsonStrategy(part, scheme, criterion, builder, 50, True, False, False)
    criterion.SetEchoLevel(0)
    solver.SetEchoLevel(0)
    solver.Initialize()
    return solver


def solve(part: Any, solver: Any) -> int:
    """Solves one increment, and returns its number of iterations."""
    solver.InitializeSolutionStep()
    solver.Predict()
    if not solver.SolveSolutionStep():
        sys.exit(f"no convergence at time {part.ProcessInfo[km.TIME]}")
    solver.FinalizeSolutionStep()
    return int(part.ProcessInfo[km.NL_ITERATION_NUMBER])


def main() -> None:
    folder = Path(__file__).parent
    job = json.loads((folder / "job.json").read_text())
    model = km.Model()
    part = new_part(model, folder / "material.json", job["nodes"], [list(range(1, 9))])
    free = [(part.GetNode(node + 1), direction) for node, direction in job["free"]]
    for node, ties in zip(part.Nodes, job["ties"], strict=True):
        part.CreateNewCondition("PointLoadCondition3D1N", node.Id, [node.Id], part.GetProperties(1))
        for direction, strains in enumerate(ties):
            dof = DISPLACEMENT[direction]
            if not strains:
                node.Fix(dof)
            elif [node.Id - 1, direction] not in job["free"]:
                for strain in strains:
                    number = part.NumberOfMasterSlaveConstraints() + 1
                    tie = (free[strain][0], dof, node, dof, 1.0, 0.0)
                    part.CreateNewMasterSlaveConstraint("LinearMasterSlaveConstraint", number, *tie)
    # Its residual criterion passes over tied displacements, which here are all that there are.
    solver = new_solver(part, km.DisplacementCriteria(1e-9, 1e-12))

    lines = ["time,e11,e22,e33,g12,g13,g23,s11,s22,s33,s12,s13,s23,iterations"]
    for time, by_stress, targets in job["increments"]:
        part.CloneTimeStep(time)
        part.ProcessInfo[km.STEP] += 1
        for (node, direction), is_loaded, target in zip(free, by_stress, targets, strict=True):
            node.SetSolutionStepValue(LOAD[direction], target if is_loaded else 0.0)
            if is_loaded:
                node.Free(DISPLACEMENT[direction])
            else:
                node.Fix(DISPLACEMENT[direction])
                node.SetSolutionStepValue(DISPLACEMENT[direction], target)
        iterations = solve(part, solver)
        strain = [node.GetSolutionStepValue(DISPLACEMENT[direction]) for node, direction in free]
        stress = part.GetElement(1).CalculateOnIntegrationPoints(km.CAUCHY_STRESS_VECTOR, part.ProcessInfo)[0]
        # Kratos orders its shears 12, 23, 13.
        lines.append(",".join(map(repr, [time, *strain, *(stress[i] for i in (0, 1, 2, 3, 5, 4)), iterations])))
    (folder / "result.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
