# SPDX-License-Identifier: GPL-2.0
"""Parameter sets that many tests share."""

import pytest

from .drive import HOSTS, PROFILES, REAL_PROFILES

both_hosts = pytest.mark.parametrize("attach", HOSTS)
on_libata = pytest.mark.parametrize("attach", ["libata"])
every_profile = pytest.mark.parametrize("profile", PROFILES)
real_profiles = pytest.mark.parametrize("profile", REAL_PROFILES)
