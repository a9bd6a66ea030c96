import pytest

from controller.core.controller import Controller
from controller.service.state_file import Saved, StateFile
from tests.service.harness import SITE
from tests.support import preset, sunlift


def at_rest(**changes):
    return Saved(Controller(preset(SITE)).saved() | {"axes_deg": {"tilt": 12.5}} | changes)


def position_at_start(folder):
    file = StateFile(folder)
    saved = file.load()
    file.claim_position(saved)
    return saved.core["axes_deg"]


def test_a_position_is_good_for_one_start_only(folder):
    StateFile(folder).save(at_rest())
    assert position_at_start(folder) == {"tilt": 12.5}
    assert position_at_start(folder) == {}


def test_a_position_is_not_believed_on_a_read_only_disk(folder, monkeypatch):
    def refuse(*_arguments, **_options):
        raise OSError(30, "Read-only file system")

    StateFile(folder).save(at_rest())
    monkeypatch.setattr(type(folder), "unlink", refuse)
    assert position_at_start(folder) == {}


def test_a_save_cut_short_leaves_the_old_state_but_not_its_position(folder):
    StateFile(folder).save(at_rest(hold="stow"))
    (folder / "state.new").symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space"):
        StateFile(folder).save(at_rest(axes_deg={}))
    assert StateFile(folder).load().core["hold"] == "stow"
    assert position_at_start(folder) == {}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[:-5],
        lambda data: data.replace(b"12.5", b"92.5"),
        lambda data: data.replace(b'"format": 1', b'"format": 2'),
        lambda data: b"[]",
        lambda data: b"[" * 10**5,
        lambda data: bytes(range(256)),
    ],
)
def test_a_damaged_or_newer_state_is_kept_aside(folder, spoil):
    for number in (1, 2):
        StateFile(folder).save(at_rest())
        (folder / "state.json").write_bytes(spoilt := spoil((folder / "state.json").read_bytes()))
        file = StateFile(folder)
        assert (file.load(), file.was_damaged) == (Saved(), True)
        file.save(at_rest())
        assert (folder / f"state.json.unusable-{number}").read_bytes() == spoilt


def test_a_simulation_leaves_a_real_site_s_state_alone(folder):
    StateFile(folder).save(at_rest())
    result = sunlift("run", SITE, "--sim", "--set", f"state.dir={folder}")
    assert result.exit_code == 2 and "holds the state of a real site" in result.stderr
    assert position_at_start(folder) == {"tilt": 12.5}
