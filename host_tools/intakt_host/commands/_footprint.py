"""What `build` and `flash` say of a profile's heap and disk before they do anything."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from intakt_design.profiles.profile import Profile

Force = Annotated[
    bool, typer.Option("--force", help="Go on even if the chip's usual board could not hold it.")
]


def say_footprint(profile: "Profile", force: bool) -> None:
    from intakt_design.build.footprint import footprint
    from intakt_host.terminal import say_cautions

    needs = footprint(profile)
    if not force:
        needs.require_room()
    print(f"Profile {profile.name} {needs}", flush=True)
    say_cautions(needs.cautions())
