"""Stress and temperature in a spinning disk, from an axisymmetric FE model."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from fatrel.formula.graph import Node, as_node
from fatrel.inputs.errors import InputError, under
from fatrel.inputs.spec import Formula, Spec, Text, to_formula
from fatrel.model.model import Model, needs_a_run
from fatrel.model.steps.nodal import SectionStep
from fatrel.model.steps.rotating_disk.profile import ProfileSource, length, read_profile
from fatrel.model.steps.rotating_disk.run import DiskRun, Layout, output_names, warnings_for
from fatrel.model.steps.step import Step
from fatrel.physics.domain import positive
from fatrel.structures.axisymmetric.field import AxisymmetricField
from fatrel.structures.disk.mesh import usual_size
from fatrel.structures.disk.model import SURFACES, Conditions
from fatrel.structures.disk.profile import Profile

_ON_OUTLINE = 1e-3  # of the element size: a point typed on a sloping face is rounded


class Material(Spec):
    E: Formula
    nu: Formula
    density: Formula
    expansion: Formula | None = None
    conductivity: Formula | None = None

    def build(self, model: Model, layout: Layout) -> dict[str, Node]:
        """Only what acts on the disk, so that changing anything else costs no run."""
        nodes = {
            "E": model.positive("E", self.E, "MPa"),
            "nu": model.checked("nu", self.nu, lambda nu: -1 < nu < 0.5, "between -1 and 0.5"),
            "density": model.positive("density", self.density, "kg/m^3"),
        }
        if self.expansion is not None:
            rule = "a strain per kelvin, such as 12e-6"
            nodes["expansion"] = model.checked(
                "expansion", self.expansion, lambda value: abs(value) < 1e-3, rule, "1/K"
            )
        if self.conductivity is not None:
            nodes["conductivity"] = model.positive("conductivity", self.conductivity, "W/(m*K)")
        for key, needed, reason in (
            ("expansion", layout.held or layout.wetted, "Thermal stress needs it, in 1/K."),
            ("conductivity", layout.wetted, "A surface with a film needs it, in W/(m*K)."),
        ):
            if not needed:
                nodes.pop(key, None)
            elif key not in nodes:
                raise InputError(f"the key '{key}' is missing", reason)
        return nodes


class Convection(Spec):
    gas: Formula  # temperature, K
    film: Formula  # heat transfer coefficient, W/(m²·K)


def _to_surface(data: Any) -> str | Convection:
    if isinstance(data, dict | Convection):
        return Convection.model_validate(data)
    return to_formula(data)


Surface = Annotated[
    str | Convection, PlainValidator(_to_surface, json_schema_input_type=str | float | Convection)
]


class Thermal(Spec):
    bore: Surface | None = None
    rim: Surface | None = None
    faces: Surface | None = None
    reference: Formula = "293.15"

    def surfaces(self, kind: type) -> tuple[str, ...]:
        return tuple(name for name in SURFACES if isinstance(getattr(self, name), kind))

    def build(self, model: Model) -> dict[str, Node]:
        nodes = {"reference": model.positive("reference", self.reference, "K")}
        for name in self.surfaces(str):
            nodes[f"{name}_temperature"] = model.positive(name, getattr(self, name), "K")
        for name in self.surfaces(Convection):
            surface = getattr(self, name)
            with under(name):
                nodes[f"{name}_temperature"] = model.positive("gas", surface.gas, "K")
                nodes[f"{name}_film"] = model.positive("film", surface.film, "W/(m^2*K)")
        return nodes


class Site(Spec):
    radius: Formula
    z: Formula | None = None
    kt: Formula = "1"  # stress concentration factor

    def place(self, model: Model, profile: Profile) -> tuple[float, float]:
        radius = length(model, "radius", self.radius)
        z = profile.middle(radius) if self.z is None else length(model, "z", self.z)
        point = np.array([[radius], [abs(z) if profile.mirrored else z]])
        if profile.contains(point) or profile.distance(point) < _ON_OUTLINE * usual_size(profile):
            return radius, z
        key, (low, high) = "radius", (profile.radius[0], profile.radius[-1])
        if low <= radius <= high:
            [front], [high] = profile.faces(point[0])
            key, low = "z", -high if profile.mirrored else front
        raise InputError(
            f"the site at radius {radius:.6g} m and z {z:.6g} m lies outside the disk",
            f"Give a '{key}' from {low:.6g} to {high:.6g} m.",
            path=(key,),
        )


class RotatingDisk(Step):
    """An axisymmetric, linear elastic FE model of a spinning disk."""

    use: Literal["rotating_disk"]
    profile: ProfileSource
    sheet: Text | None = None
    speed: Formula  # rpm
    rim_load: Formula = "0"  # outward pull, MPa
    bore_pressure: Formula = "0"  # MPa
    material: Material
    thermal: Thermal | None = None
    sites: dict[str, Site] = {}  # noqa: RUF012  (pydantic copies defaults)
    mesh_size: Formula | None = None  # edge of an element, m

    def build(self, model: Model, name: str) -> SectionStep:
        """Mesh and assemble the disk once; each distinct sample then costs one FE solve.

        It warns if a mesh of twice the size gives other outputs at the variables' means. That
        check is left out where an input depends on the author's code.

        Returns
        -------
        For each site, `hoop`, `radial`, `axial` and `von_mises` times its kt (MPa); `max_hoop`,
        `max_von_mises` and `mass` (kg); and with `thermal` the temperatures (K). They are NaN
        for a sample with no physical meaning. The step also gives its field of hoop stress.
        """
        layout = self._layout(model)
        inputs = self._inputs(model, layout)
        usual = Conditions(*model.at_means(inputs))
        places, factors = self._sites(model, layout.profile)
        with under("profile" if self.mesh_size is None else "mesh_size"):
            disks = model.workspace.once(layout, layout.disks)
        coarse, run = (DiskRun(layout, disk, places) for disk in disks)
        names, heated = output_names(self.sites), self.thermal is not None

        def field() -> AxisymmetricField:
            return run.disk.field(run.disk.solve(usual), with_temperature=heated)

        values = dict(zip(names, model.per_point(run, inputs), strict=True))
        outputs = _outputs(values, factors, heated)
        return SectionStep(
            outputs=outputs,
            units={name: _unit_of(name) for name in outputs},
            warnings=() if needs_a_run(inputs) else warnings_for(coarse, run, usual, names),
            field=lambda: model.workspace.once((layout, usual, heated), field),
            inputs=inputs,
            sites=dict(zip(self.sites, places, strict=True)),
            section=lambda: model.workspace.once((layout, usual), lambda: run.section(usual)),
        )

    def _layout(self, model: Model) -> Layout:
        with under("profile"):
            profile = read_profile(model, self.profile, self.sheet)
        thermal = self.thermal or Thermal()
        if profile.solid:
            self.refuse(["bore_pressure"], "to a solid disk")
            with under("thermal"):
                thermal.refuse(["bore"], "to a solid disk")
        size = usual_size(profile)
        if self.mesh_size is not None:
            rule = f"above zero and below the section's span, {profile.span:.6g} m"
            node = model.checked(
                "mesh_size", self.mesh_size, lambda size: 0 < size < profile.span, rule, "m"
            )
            size = model.fixed("mesh_size", node)
        return Layout(profile, size, thermal.surfaces(str), thermal.surfaces(Convection))

    def _inputs(self, model: Model, layout: Layout) -> tuple[Node, ...]:
        """In the order of `Conditions`."""
        nodes = {
            key: model.checked(key, getattr(self, key), math.isfinite, "finite", unit)
            for key, unit in (("speed", "rpm"), ("rim_load", "MPa"), ("bore_pressure", "MPa"))
        }
        with under("material"):
            nodes |= self.material.build(model, layout)
        if self.thermal is not None:
            with under("thermal"):
                nodes |= self.thermal.build(model)
        given = {**Conditions._field_defaults, **nodes}
        return tuple(as_node(given[key]) for key in Conditions._fields)

    def _sites(
        self, model: Model, profile: Profile
    ) -> tuple[tuple[tuple[float, float], ...], dict[str, Node]]:
        """Each site's place, and its kt."""
        places, factors = [], {}
        for name, site in self.sites.items():
            with under("sites", name):
                if not name.isidentifier():
                    cause = f"a formula cannot name the site '{name}'"
                    raise InputError(cause, "Use letters, digits and _, as in P1.", at_key=True)
                places.append(site.place(model, profile))
                factors[name] = positive(model.positive("kt", site.kt))
        return tuple(places), factors


def _unit_of(output: str) -> str:
    return "K" if output.endswith("temperature") else "kg" if output == "mass" else "MPa"


def _outputs(values: dict[str, Node], factors: dict[str, Node], heated: bool) -> dict[str, Node]:
    """kt acts outside the FE run, so changing it costs none."""
    outputs = {}
    for name, node in values.items():
        site = name.rpartition(".")[0]
        if not name.endswith("temperature"):
            outputs[name] = factors[site] * node if site else node
        elif heated:
            outputs[name] = node
    return outputs
