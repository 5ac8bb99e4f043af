import re

import pytest

from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile
from tests.support.ovens import CHANNEL, PROFILE

LOOP = '[[heater]]\npin = {}\nsensor = "rtd1"\nmax_celsius = 250\n'


def loaded(folder, text):
    (folder / "oven.toml").write_text(text, "utf-8")
    return load_profile(folder / "oven.toml")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (PROFILE.replace("max_celsius = 250", ""), "line 13: heater[1].max_celsius: is missing"),
        (PROFILE.replace("max_celsius", "max_celcius"), "did you mean 'max_celsius'"),
        (PROFILE.replace("[[heater]]", "[heater]"), "begin each with [[heater]]"),
        (PROFILE.replace('"rtd1"', '"rtd2"'), "heater[1].sensor: this board has no station 'rtd2'"),
        (PROFILE.replace('"rtd1"', '"heater1"'), "heater[1].sensor: "),
        (
            PROFILE.replace("pin = 6", "pin = 17"),
            "line 14: heater[1]: pin: pin 17 is also used by rtd",
        ),
        (PROFILE + LOOP.format(7), "heater[2]: pin: pin 7 is also used by heater[1].trip_pin"),
        (PROFILE + "[settings]\nheater1.step2.target = 250", "use -273 to 249 °C"),
        (PROFILE + "hertz = 50", 'hertz is for output = "pwm"'),
        (PROFILE + 'cutout_sensor = "RTD"', "fail with the loop's own sensor"),
        (PROFILE + "cutout_celsius = 200", "needs a cutout_sensor"),
        (PROFILE + "".join(map(LOOP.format, range(4))), "at most 4 loops"),
    ],
)
def test_a_slip_is_refused_with_its_place(tmp_path, text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        loaded(tmp_path, text)


def test_a_loop_that_cannot_cut_its_supply_gets_a_word(tmp_path):
    assert loaded(tmp_path, PROFILE).cautions() == []
    (caution,) = loaded(tmp_path, PROFILE.replace("trip_pin = 7", "")).cautions()
    assert "trip_pin" in caution and "fuse" in caution


def test_names_and_choices_may_be_in_any_case(tmp_path):
    text = PROFILE + 'output = "SSR"\ncutout_sensor = " RTD2"\n' + CHANNEL.format(20)
    (loop,) = loaded(tmp_path, text).for_board()["heater"]["loops"]
    assert loop["arguments"] == (2_500_000, 2_500_000, 0)
    assert ("rtd2:temperature", "cutout_100uc") in loop["read"]
