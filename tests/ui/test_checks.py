"""The page's Check button, and limits round a remembered trace."""

from dataclasses import replace

import pytest

import vnactl_sim
from vnactl.errors import InputError
from vnactl.files.run import RunRecord
from vnactl.session.kinds import analyse
from vnactl.session.operator import Answer, SaveAs
from vnactl.ui.render.picture import scene_of
from vnactl.ui.screens.ribbons.limit_ribbon import _around, _Draft
from vnactl.ui.store import calibrations, opened_files

from .operating import connect, drawn, picture, settled, until


def obey(app, twin):
    job = app.job

    def done():
        if (question := job.question) and question is not done.last:
            done.last, stage = question, question.prompt.stage
            twin.plug(stage.thing if stage else "dut")
            question.answers.put(Answer.GO)
        return not job.active

    done.last = None
    until(done)
    twin.plug("dut")
    return job.outcome


def test_a_failed_check_puts_the_live_lots_units_at_risk(app, monkeypatch):
    monkeypatch.setattr("vnactl.report.write_report", lambda outcome: {})
    with vnactl_sim.start("fieldfox,warmup=2") as twin:
        connect(app, twin.address)
        settled(app)
        raw = opened_files.with_memory(app.view, scene_of(app)).overlays[-1]
        with pytest.raises(InputError, match="uncalibrated"):
            _around(raw, _Draft("S21", "db"), "0.5")
        app.start("calibrate")
        obey(app, twin)
        for _ in range(2):
            number = settled(app).number
            until(lambda number=number: settled(app).number > number)
        memory = opened_files.with_memory(app.view, scene_of(app)).overlays[-1]
        limit = _around(memory, _Draft("S21", "db"), "±0.5")
        lines = drawn(picture(app, limits=(limit,)), "db", "limit")
        assert lines["bad"] == pytest.approx(memory.traces.values("S21", "db") + 0.5, abs=1e-3)
        for name, hours, badge in (("A", 0, "checked"), ("B", 2, "RECALIBRATE")):
            app.operator.request(SaveAs(name))
            until(lambda name=name: (it := app.operator.tested) and it.name == name and it.judged)
            assert app.operator.tested.judged.verdict.outcome == "pass"
            twin.wait(3600 * hours)
            app.check()
            assert obey(app, twin).status == bool(hours)
            app.dismiss()
            assert app.screen_request[1] == "measure"
            assert badge in calibrations.status_of(settled(app))[0]
        lot = app.live_runs.current_lot
        assert [each.word for each in lot.lot.verdicts] == ["PASS", "AT RISK"]
        assert analyse(RunRecord(lot.run.path), write=False, so_far=True).status == 1
        app.view = replace(app.view, limits=())
        app.disconnect()
        until(lambda: app.instrument is None)
