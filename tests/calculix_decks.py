"""CalculiX decks with mapped meshes. `python -m tests.calculix_decks` prints the shipped shaft."""

import numpy as np

from tests.fe_results import grid


def mesh_cards(points, cells, element):
    lines = ["*NODE, NSET=NALL"]
    lines += [f"{at}," + ",".join(f"{x + 0:.6g}" for x in p) for at, p in enumerate(points, 1)]
    lines.append(f"*ELEMENT, TYPE={element}, ELSET=EALL")
    for at, nodes in enumerate(cells + 1, 1):
        words = list(map(str, [at, *nodes]))
        lines.append(",\n".join(",".join(words[i : i + 16]) for i in range(0, len(words), 16)))
    return lines


def node_set(name, is_member):
    numbers = list(map(str, np.flatnonzero(is_member) + 1))
    return [f"*NSET, NSET={name}"] + [
        ",".join(numbers[at : at + 16]) for at in range(0, len(numbers), 16)
    ]


STEEL = [
    "*MATERIAL, NAME=STEEL",
    "*ELASTIC",
    "210000, 0.3",
    "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL",
]
OUTPUT = ["*EL FILE", "S", "*END STEP", ""]


def plate(divisions, radius, half_width, half_length):
    """A quarter of a strip with a hole, in plane stress, under 1 MPa along y."""
    index, cells = grid("quad8", 2 * divisions, 2 * divisions)
    out, around = index[:, 0] / (2 * divisions), index[:, 1] / divisions
    angle = around * np.pi / 4
    hole = radius * np.column_stack([np.cos(angle), np.sin(angle)])
    edge = np.column_stack([np.minimum(2 - around, 1), np.minimum(around, 1)]) * half_width
    share = ((half_width / radius) ** out - 1) / (half_width / radius - 1)
    near = hole + share[:, None] * (edge - hole)
    index, further = grid("quad8", divisions, 2 * divisions)
    far = [0, half_width] + index[:, :2] / divisions * [half_width, (half_length - half_width) / 2]
    both = np.vstack([near, far])
    _, first, number = np.unique(both.round(7) + 0, axis=0, return_index=True, return_inverse=True)
    points, cells = both[first].round(9), number.ravel()[np.vstack([cells, further + len(near)])]
    loaded = np.flatnonzero(np.isclose(points[cells[:, 6], 1], half_length)) + 1
    return "\n".join(
        [
            *mesh_cards(points, cells, "CPS8"),
            *node_set("X0", points[:, 0] == 0),
            *node_set("Y0", points[:, 1] == 0),
            *STEEL,
            "0.01",
            *["*BOUNDARY", "X0, 1", "Y0, 2", "*STEP", "*STATIC", "*DLOAD"],
            *(f"{element}, P3, -1" for element in loaded),
            *OUTPUT,
        ]
    )


def shaft():
    around, groove, radius, bore = 16, 3.0, 15.0, 6.0
    index, cells = grid("hexahedron20", 3, around, 14)
    along = abs(index[:, 2] - 7)
    # Four cells on each side of the groove's root, and three on each plain length.
    turn = np.interp(along, [0, 1, 2, 3, 4], [0, 0.25, 0.55, 0.95, np.pi / 2])
    beyond = np.interp(along, [4, 5, 6, 7], [0, 4, 14, 37])
    outer = np.column_stack([radius - groove * np.cos(turn), groove * np.sin(turn) + beyond])
    inner = np.column_stack(
        [0 * along + bore, np.interp(along, range(8), [0, 1.5, 3.2, 5.5, 8.5, 13, 21, 40])]
    )
    depth = np.interp(index[:, 0], range(4), [1, 0.4, 0.12, 0])[:, None]
    r, z = (outer + depth * (inner - outer)).T
    angle, z = 2 * np.pi * index[:, 1] / around, 40 + z * np.sign(index[:, 2] - 7)
    both = np.column_stack([r * np.cos(angle), r * np.sin(angle), z]).round(4) + 0
    points, number = np.unique(both, axis=0, return_inverse=True)
    centre, turning = len(points) + 1, len(points) + 2

    def step(what, axis):
        return [
            f"** {what}",
            "*STEP",
            "*STATIC",
            "*CLOAD, OP=NEW",
            f"{turning}, {axis}, 100000",
            *OUTPUT[:-1],
        ]

    return "\n".join(
        [
            "** A hollow steel shaft, 30 mm by 12 mm and 80 mm long, with a 3 mm round groove.",
            "** Units are mm, N and MPa. One end is clamped, and the other takes a moment.",
            *mesh_cards(points, number.ravel()[cells], "C3D20R"),
            *["*NODE", f"{centre}, 0, 0, 80", f"{turning}, 0, 0, 80"],
            *node_set("CLAMPED", points[:, 2] == 0),
            *node_set("LOADED", points[:, 2] == 80),
            *STEEL,
            f"*RIGID BODY, NSET=LOADED, REF NODE={centre}, ROT NODE={turning}",
            *["*BOUNDARY", "CLAMPED, 1, 3"],
            *step("Step 1: bending about x, 100 N m", 1),
            *step("Step 2: bending about y, 100 N m", 2),
            *step("Step 3: torsion, 100 N m", 3),
        ]
    )


if __name__ == "__main__":
    print(shaft())
