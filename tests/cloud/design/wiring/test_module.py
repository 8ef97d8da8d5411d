import numpy as np
import pytest

from sunward_cloud.design.wiring.module import module_for
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.errors import InputError


def module(**asked):
    return module_for(ShadeRequest(rows=1, cols=1, **asked))


@pytest.mark.parametrize(
    ("asked", "power_w"),
    [
        ({}, 44.66 * 14.67),
        ({"fit": "paper"}, 669),
        ({"voc_v": 40.6, "isc_a": 10.34, "vmp_v": 33.7, "imp_a": 9.51, "cells": 60}, 320.5),
        ({"module": "canadian solar inc. CS5P-220M"}, 219.96),
    ],
)
def test_a_module_gives_its_rated_power(asked, power_w):
    assert module(**asked).best(np.array(1000.0))[0] == pytest.approx(power_w, rel=0.003)


def test_an_unclear_name_gets_suggestions():
    with pytest.raises(InputError, match="Try: Canadian_Solar"):
        module(module="CS5P")
