# SPDX-License-Identifier: GPL-2.0
"""Parameter sets that many tests share."""

import pytest

from .drive import ATTACHMENTS

both_attachments = pytest.mark.parametrize("attach", ATTACHMENTS)
on_libata = pytest.mark.parametrize("attach", ["libata"])
