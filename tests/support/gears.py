from intakt_design.stepper.gears.pair import GearPair


def pair_of(pinion=None, wheel=None, **keys):
    """A 23:41 pair of module 2 that is perfect unless told otherwise."""
    gears = {"pinion": {"teeth": 23} | (pinion or {}), "wheel": {"teeth": 41} | (wheel or {})}
    return GearPair.model_validate(
        {"module_mm": 2, "face_width_mm": 30, "backlash_mm": 0.3} | gears | keys
    )
