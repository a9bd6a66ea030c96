"""Helpers for every group of tests."""

import os
import shutil
from datetime import datetime

import pytest
from click.testing import CliRunner

from controller.cli.main import main
from controller.site.loader import load_site
from controller.site.presets import preset_path


def preset(name, *settings):
    return load_site(preset_path(name), settings)


def utc(text):
    return datetime.fromisoformat(text + "Z").timestamp()


def sunlift(*arguments, input=None):
    return CliRunner().invoke(main, [str(a) for a in arguments], input=input, catch_exceptions=False)


def program(name):
    """The path of a system program. Without it a test skips, but never in CI."""
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path
