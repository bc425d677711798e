import re

import pytest

import cg_pdp
from tests.support.sheets import PLACES, VAN, as_csv


@pytest.fixture
def day(saved):
    def read(orders=PLACES, fleet=VAN, speed=60, **options):
        files = saved(as_csv(orders), "orders.csv"), saved(as_csv(fleet), "fleet.csv")
        return cg_pdp.read(files[0], fleet=files[1], speed=speed, **options)

    return read


@pytest.fixture
def refusal(day):
    def message(*tables, **options):
        with pytest.raises(cg_pdp.InputError) as caught:
            day(*tables, **options)
        return str(caught.value)

    return message


@pytest.fixture
def ways_out(day, refusal):
    """The problem that each way out of a refusal gives."""

    def follow(*tables):
        ways = re.findall(r'(?:--column "[^"]*" ?)+', refusal(*tables))
        return [day(*tables, columns=re.findall(r'"([^"]*)=([^"=]*)"', way)) for way in ways]

    return follow
