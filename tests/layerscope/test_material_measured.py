"""Slabs measured by other people, against their own results or an independent fit."""

import numpy as np
import pytest

FREE, GUIDE = "free-space-w-band/", "waveguide-wr90/"


@pytest.mark.parametrize(
    ("file", "thickness", "line", "offsets", "eps", "loss", "left_out"),
    [
        ("coax-rexolite/rexolite_PAL.txt", "149.89mm", "coax", "0mm,0mm", 2.474, 0.0008, []),
        (FREE + "Acrylic_19052022_1.s2p", "2mm", "free", "0mm,0mm", 2.779, 0.009, ["S11"]),
        (FREE + "Asphalt_58421AC8DS_19052022_1.s2p", "23mm", "free", "0m,0m", 4.444, 0.04, ["S11"]),
        (FREE + "Concrete_19052022_2_3.s2p", "18mm", "free", "0mm,0mm", 4.74, 0.054, ["S11"]),
        (GUIDE + "AIR_d1_0_d2_0_delta_165.S2P", "165mm", "WR90", "0mm,0mm", 1.0, 0.0, []),
        (
            GUIDE + "GLASS_d1_82_d2_70.15_delta_5.85.S2P",
            "5.85mm",
            "WR90",
            "82mm,70.15mm",
            6.37,
            0.017,
            [],
        ),
        (
            GUIDE + "TPU_d1_82_d2_81.6_delta_1.4.S2P",
            "1.4mm",
            "WR90",
            "82mm,81.6mm",
            3.13,
            0.068,
            [],
        ),
    ],
)
def test_dielectrics_are_within_one_percent(
    cli, real_data, file, thickness, line, offsets, eps, loss, left_out
):
    options = "--thickness", thickness, "--line", line, "--offsets", offsets, "--json"
    found = cli("material", real_data / file, *options).json
    assert (found["verdict"], found["left_out"]) == ("ok", left_out)
    assert found["eps_real"]["value"] == pytest.approx(eps, rel=0.01)
    assert found["loss_tangent"]["value"] == pytest.approx(loss, rel=0.1, abs=5e-4)


def test_a_magnetic_composite_agrees_with_its_author_at_ten_gigahertz(cli, real_data):
    options = "--thickness", "2mm", "--line", "coax", "--offsets", "0mm,4.95mm", "--magnetic"
    found = cli("material", real_data / "coax-magnetic/22-2.txt", *options, "--json").json
    spectrum = found["spectrum"]
    at = {name: np.interp(10e9, spectrum["frequency_hz"], x) for name, x in spectrum.items()}
    assert found["verdict"] == "ok"
    assert at["eps_real"] == pytest.approx(16.32, rel=0.01)
    assert at["mu_real"] - 1j * at["mu_imag"] == pytest.approx(1.214 - 0.449j, abs=0.03)
