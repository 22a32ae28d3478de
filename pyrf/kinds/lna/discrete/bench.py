"""The amplifier round a device, on its bench."""

from dataclasses import dataclass, replace

from pyrf.circuits.device import Discrete, load_device
from pyrf.circuits.discrete_lna import discrete_lna, name_of_file
from pyrf.designs.device import Device
from pyrf.designs.lna import Lna
from pyrf.designs.process import Process
from pyrf.errors import InputError
from pyrf.instruments.amplifier import Fixture
from pyrf.instruments.amplifier_sizing import updated
from pyrf.instruments.bench.two_port import TwoPort
from pyrf.instruments.bench.wiring import log_sweep
from pyrf.kinds.lna.comparison import noise_deck
from pyrf.netlist.network_files import is_touchstone
from pyrf.networks.stage import FileStage, file_stage
from pyrf.units import format_band, format_quantity


@dataclass(frozen=True)
class DeviceFixture(Fixture):
    part: Discrete | FileStage

    @property
    def notes(self) -> list[str]:
        own = self.part.notes if isinstance(self.part, Discrete) else ()
        return [*self.source.notes, *self.load.notes, self.part.description, *own]

    @property
    def two_port(self) -> TwoPort:
        part, plain = self.part, super().two_port
        if isinstance(part, Discrete):
            return replace(plain, whole=frozenset({part.name.lower()}), notes=(part.description,))
        return replace(
            plain,
            whole=frozenset({name_of_file(part).lower()}),
            span=part.span,
            noise_tables=(part.noise,) if part.noise else (),
            notes=(part.description,),
        )


def fixture(design: Lna) -> DeviceFixture:
    part = part_of(design, design.stage.emitters)
    bare = updated(design, process=Process())
    return DeviceFixture(bare, discrete_lna(design, part), {"vdd": design.supply}, part)


def deck(design: Lna) -> str:
    """Gain, input match and noise, over a decade each side of the frequency or a file's band."""
    mounted, frequency = fixture(design), design.frequency
    name = mounted.part.name if isinstance(mounted.part, Discrete) else mounted.part.file
    title = f"A low-noise amplifier round {name} for {format_quantity(frequency, 'Hz')}"
    low, high = mounted.two_port.span
    sweep = log_sweep(max(frequency / 10, low), min(frequency * 10, high))
    return noise_deck(mounted.bench(title), sweep)


def part_of(design: Lna, emitters: int | None = None) -> Discrete | FileStage:
    """The design's transistor. `process.corner`, which sweeps vary, chooses its library's too."""
    device, corner = design.device, design.process.corner
    assert device is not None
    if is_touchstone(device.file):
        if corner is not None:
            raise InputError(f"process.corner: {device.file.name} has no corners")
        return _file(device, design.frequency)
    if emitters is not None:
        device = updated(device, parameters={**device.parameters, "nx": float(emitters)})
    return load_device(device, corner)


def _file(device: Device, frequency: float) -> FileStage:
    from pyrf.networks.touchstone import read_network

    name, network = device.file.name, read_network(device.file)
    for key in type(device).model_fields:
        if key not in ("file", "name") and device.is_changed(key):
            raise InputError(f"device.{key}: has no effect on a Touchstone file")
    if network.nports != 2 or not network.noisy:
        raise InputError(
            f"device.file: {name} is no two-port with noise data; an LNA needs the maker's file "
            "that ends in rows of Fmin, Γopt and Rn, or a SPICE model"
        )
    stage = file_stage(device.file, frequency, (1, 0), "device.file")
    if stage.fit.passive:
        raise InputError(f"device.file: {name} has no gain, so it is no transistor at its bias")
    if stage.noise is None:
        span = format_band(network.noise_freq.f)
        raise InputError(
            f"frequency: the noise data of {name} cover {span}, and not "
            f"{format_quantity(frequency, 'Hz')}"
        )
    return stage
