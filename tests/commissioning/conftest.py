import pytest

from controller.site.edit import edit_site
from controller.site.presets import preset_path


@pytest.fixture(autouse=True)
def _scratch_state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def site_file(tmp_path):
    """Makes a site file from a preset, under a clear sky."""

    def make(preset, **changes):
        path = tmp_path / "site.toml"
        edit_site(preset_path(preset), {"simulation.cloudiness": 0.0, "simulation.mean_wind_m_s": 1.0} | changes, path)
        return path

    return make
