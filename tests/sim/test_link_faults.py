import time

import numpy as np
import pytest

from vnactl_sim import MODELS

TRACE = "CALC:DATA:SDATA?"


def held(attach, options):
    fox = attach(f"fieldfox,noise=0,{options}")
    fox.send("SWE:POIN 11;:INIT:CONT 0;IMM;*WAI")
    return fox


@pytest.mark.parametrize(
    ("fault", "is_spoilt_so"),
    [
        ("dropped-bytes", lambda got, right: 1 <= len(right) - len(got) <= 64),
        ("surplus-bytes", lambda got, right: 1 <= len(got) - len(right) <= 8),
        ("garbled-text", lambda got, right: sum(map(int.__ne__, got, right)) == 1),
        ("cut-reply", lambda got, right: right[:-1].startswith(got)),
        ("no-reply", lambda got, _: got == b""),
        ("split-reply", lambda got, right: got == right),
    ],
)
def test_a_link_fault_spoils_one_trace(attach, fault, is_spoilt_so):
    fox = held(attach, f"fault={fault}")
    assert is_spoilt_so(fox.raw(TRACE), fox.raw(TRACE))
    assert fox.twin.struck() == {fault: 1}


def test_a_late_reply_comes_whole(attach):
    fox, began = held(attach, "fault=late-reply,late=0.05"), time.monotonic()
    assert fox.raw(TRACE) == fox.raw(TRACE)
    assert time.monotonic() - began >= 0.05


@pytest.mark.parametrize(
    ("timing", "lost"), [("", [1]), ("@3", [3]), ("/3", [3, 6]), ("/1", [1, 2, 3, 4, 5, 6])]
)
def test_when_a_passing_fault_strikes(attach, timing, lost):
    fox = held(attach, "seed=0")
    fox.twin.inject(f"no-reply{timing}")
    assert [n for n in range(1, 7) if not fox.raw(TRACE)] == lost


def test_a_fault_can_strike_any_reply(attach):
    assert attach("fieldfox,fault=no-reply,on=any").raw("*IDN?") == b""


@pytest.mark.parametrize("model", MODELS)
def test_a_client_can_connect_again_after_a_disconnect(attach, grid, model):
    client = attach(f"{model},fault=disconnect")
    with pytest.raises(OSError):  # noqa: PT011 - the wording is the operating system's
        client.sweep(grid)
    assert attach(client.twin).sweep(grid).any()


def test_random_faults_are_of_every_kind_and_follow_the_seed(attach):
    def campaign(seed):
        twin = held(attach, f"fault=random,rate=0.1,late=0,seed={seed}").twin
        for _ in range(100):
            fox = attach(twin)
            fox.send(TRACE)
            twin.struck()
            fox.close()
        return twin.struck()

    first = campaign(1)
    assert len(first) == 9
    assert first == campaign(1) != campaign(2)


def test_a_frozen_trace_gives_two_standards_the_same_reading(attach, grid):
    shell = attach("nanovna,fault=frozen-trace")
    first = shell.sweep(grid)
    shell.twin.plug("open")
    assert np.array_equal(shell.sweep(grid), first)
