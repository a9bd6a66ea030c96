"""True pointing error after `sunlift calibrate --step base`, driven at its prompts on the simulated plant."""

import random
import statistics
import tempfile
from pathlib import Path

from controller.site.edit import edit_site
from controller.site.loader import load_site
from controller.site.presets import preset_path
from tests.commissioning.person import Person, worst_pointing_error_deg

TRIALS = 30
PLAN = ("sight", "wait 130", "sight", "wait 160", "sight", "wait 130", "sight", "done")


def trial(preset: str, seed: int, folder: Path) -> float | None:
    """None if the fit was refused."""
    dice, path = random.Random(seed), folder / "site.toml"
    latitude_deg = dice.choice((-25.0, 0.0, 7.3, 12.3, 25.0))
    place = {"site.latitude": latitude_deg, "site.longitude": 0.0, "state.dir": str(folder)}
    edit_site(preset_path(preset), place | {"simulation.cloudiness": 0.0, "simulation.mean_wind_m_s": 1.0}, path)
    built = (
        f"tracker.base_heading_deg={(load_site(path).base_heading_deg + dice.choice((-15, 15))) % 360}",
        "tracker.base_lean_deg=3",
        f"tracker.base_lean_azimuth_deg={dice.uniform(0, 360)}",
    )
    person = Person(*PLAN, seed=seed)
    status = person.calibrate(path, "--step=base", start=f"2026-{dice.randint(1, 12):02}-15T08:30Z", built=built)
    assert status == 0, person.saw
    return worst_pointing_error_deg(load_site(path)) if "Saved." in person.saw else None


def main() -> None:
    for preset in ("servo-hydro", "slew-actuator"):
        errors_deg = []
        for seed in range(TRIALS):
            with tempfile.TemporaryDirectory() as folder:
                if (error_deg := trial(preset, seed, Path(folder))) is not None:
                    errors_deg.append(error_deg)
        print(
            f"{preset}: {len(errors_deg)} of {TRIALS} fits accepted; the worst of 12 targets is "
            f"{statistics.median(errors_deg):.2f}° off in the median trial and {max(errors_deg):.2f}° in the worst"
        )


if __name__ == "__main__":
    main()
