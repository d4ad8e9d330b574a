"""The immutable record of one antenna, and what users can ask of it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field, with_config

from patch2eda.core.arrays import ComplexArray, FloatArray
from patch2eda.core.circuit import Circuit
from patch2eda.core.dimensions import Dimensions
from patch2eda.core.errors import InputError
from patch2eda.core.layout import Layout, Port
from patch2eda.core.options import EXPORT_OPTIONS, read_name, read_options
from patch2eda.core.performance import Performance
from patch2eda.core.polarisation import axial_ratio_db
from patch2eda.core.settings import ExportSettings
from patch2eda.core.solution import FieldSolution
from patch2eda.core.spec import Spec
from patch2eda.core.substrate import Substrate
from patch2eda.core.sweep import sweep
from patch2eda.core.units import FREQUENCY, Quantity

if TYPE_CHECKING:
    import skrf
    from matplotlib.figure import Figure

    from patch2eda.models.link import Link
    from patch2eda.models.radiation import FarField

_FREQUENCY = Quantity(FREQUENCY, 0, 1e13, "2.45GHz", (1e7, 1e13))


@with_config(ConfigDict(extra="forbid", allow_inf_nan=False))
@dataclass(frozen=True)
class Design:
    """One antenna. Get one from `patch2eda.design`, `analyze` or `load`; lengths are metres."""

    spec: Spec
    # Where the circuit and the figures came from, in words. Every file repeats it.
    basis: str
    substrate: Substrate
    dimensions: Dimensions
    performance: Performance
    warnings: tuple[str, ...]
    circuit: Circuit = field(repr=False)
    layout: Layout = field(repr=False)
    settings: ExportSettings = field(default=ExportSettings(), repr=False)
    solution: FieldSolution | None = field(default=None, repr=False)
    # The design file that this was loaded from, which no export may replace.
    source: Annotated[Path | None, Field(exclude=True)] = field(
        default=None, compare=False, repr=False
    )

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def port(self) -> Port:
        """The point that S11 refers to."""
        return self.layout.port

    def frequencies(self) -> FloatArray:
        """The sweep of the Touchstone file and the SPICE test bench, in hertz."""
        return sweep(self.spec.freq, self.performance, self.settings)

    def impedance(self, frequency: ArrayLike) -> ComplexArray:
        """The impedance at the port in ohms, at frequencies in hertz."""
        return self.circuit.impedance(_hertz(frequency))

    def axial_ratio_db(self, frequency: ArrayLike) -> FloatArray:
        """The broadside axial ratio at frequencies in hertz; 99 dB stands for a linear wave."""
        return axial_ratio_db(*self.circuit.broadside(_hertz(frequency)))

    def pattern(
        self,
        theta_deg: ArrayLike = 0.0,
        phi_deg: ArrayLike = 0.0,
        frequency: ArrayLike | None = None,
    ) -> "FarField":
        """The closed-form far field at these angles, by default at the design frequency."""
        from patch2eda.models.radiation import pattern

        return pattern(self, theta_deg, phi_deg, None if frequency is None else _hertz(frequency))

    def link(
        self,
        other: "Design | float" = 0.0,
        *,
        pol: str | None = None,
        theta_deg: float = 0.0,
        phi_deg: float = 0.0,
        tilt_deg: float = 0.0,
        frequency: float | None = None,
    ) -> "Link":
        """A free-space link to another design, or to a matched antenna of `other` dBi."""
        from patch2eda.models.link import link

        angles = {"theta_deg": theta_deg, "phi_deg": phi_deg, "tilt_deg": tilt_deg}
        return link(self, other, pol=pol, frequency=frequency, **angles)

    def figure(self, name: str = "top") -> "Figure":
        """One picture of the report, such as "s11" or "smith", as a matplotlib figure.

        Raises InputError, which lists the names, for one that this design does not have.
        """
        from patch2eda.report.gallery import figure

        return figure(self, name)

    def network(self, **settings: Any) -> "skrf.Network":
        """S11 as a scikit-rf one-port.

        Takes `sweep_start`, `sweep_stop`, `points` and `reference`.
        """
        from patch2eda.export.touchstone import circuit_network

        return circuit_network(self._with(settings))

    def export(
        self,
        out: str | os.PathLike[str],
        formats: str | Iterable[str] | None = None,
        *,
        name: str | None = None,
        **settings: Any,
    ) -> list[Path]:
        """Write files into the folder `out`, all of them or none, and return their paths.

        `formats` and `settings` are those of `patch2eda export`. The design file is written too,
        unless this design was loaded from one. Raises InputError for an unknown format or a
        folder that cannot be written.
        """
        from patch2eda.export import render
        from patch2eda.export.saving import save_files

        if "format" in settings:
            raise InputError("unknown key 'format'; did you mean formats?")
        design = self._with(settings)
        if name is not None:
            design = replace(design, spec=replace(design.spec, name=read_name(name, "--name")))
        files = render(design, formats, design_file=self.source is None)
        return save_files(out, files, [self.source] if self.source else [])

    def to_json(self) -> str:
        """The text of the design file."""
        from patch2eda.core.design_file import dumps

        return dumps(self)

    def _repr_svg_(self) -> str:
        from patch2eda.report.gallery import notebook_svg

        return notebook_svg(self)

    def _with(self, settings: dict[str, Any]) -> "Design":
        changes = read_options(settings, EXPORT_OPTIONS)
        return replace(self, settings=replace(self.settings, **changes))


def _hertz(frequency: ArrayLike) -> ArrayLike:
    return _FREQUENCY(frequency, "frequency") if isinstance(frequency, str) else frequency
