# SPDX-License-Identifier: GPL-2.0
"""Parameter sets that many tests share."""

import pytest

from .drive import ATTACHMENTS, PROFILES, REAL_PROFILES

both_attachments = pytest.mark.parametrize("attach", ATTACHMENTS)
on_libata = pytest.mark.parametrize("attach", ["libata"])
every_profile = pytest.mark.parametrize("profile", PROFILES)
real_profiles = pytest.mark.parametrize("profile", REAL_PROFILES)
