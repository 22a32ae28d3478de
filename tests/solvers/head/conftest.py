import pytest

from pyrf.solvers.head import TISSUES, HeadArray, Layer, LayeredSphere, Loops


@pytest.fixture(scope="session")
def helmet():
    """`helmet(frequency)` is the 42 loops on a head of brain, skull and skin."""

    def build(frequency):
        names = {0.085: "grey-matter", 0.09: "cancellous-bone", 0.095: "dry-skin"}
        layers = [Layer.of(TISSUES[name], radius, frequency) for radius, name in names.items()]
        return HeadArray(LayeredSphere(layers, frequency), Loops.rings())

    return build


@pytest.fixture(scope="session")
def head(helmet):
    return helmet(1.8e9)


@pytest.fixture(scope="session")
def thesis_sphere():
    """The layers as Safar's Table 3.1 prints them."""
    layers = [Layer(0.085, 51.8, 1.5), Layer(0.09, 19.34, 0.59), Layer(0.095, 38.87, 1.88)]
    return LayeredSphere(layers, 1.8e9)
