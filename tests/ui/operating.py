"""An operator's hands: on a browser's tab, and on the server's state with no page."""

import base64
import json
import re
import time
from dataclasses import replace

import numpy as np

from vnactl.session.operator import Answer, Request
from vnactl.ui.render.picture import PictureRenderer

HAS_TEXT = (
    "([where, words]) => RegExp(words).test(document.querySelector(where)?.textContent ?? '')"
)


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def settled(app):
    """A sweep of the live view as it is now set up."""

    def frame():
        now = app.operator and not app.busy and app.operator.frame
        return (
            now
            and app.operator.follows(now.config)
            and now.config.requested == app.operator.requested_config()
            and now
        )

    return until(frame)


def connect(app, address, **form):
    app.connect(address)
    until(lambda: not app.busy)
    vars(app.form).update({"points": "41", **form})


def lead(app, command):
    """Answer every prompt, until the run is over."""
    app.start(command)
    job = app.job

    def done():
        if question := job.question:
            question.answers.put(Answer.GO)
        return not job.active

    until(done)
    assert job.failure is None
    return job


def calibrated(app, address, **form):
    connect(app, address, **form)
    job = lead(app, "calibrate")
    settled(app)
    return job


def save(app, request=Request.SAVE):
    before = app.operator.judged
    app.operator.request(request)
    until(lambda: app.operator.judged is not before)


def finished(app):
    app.finish()
    until(lambda: not app.operator.finishing)
    until(lambda: all(each.outcome for each in app.report_writer.written.values()))
    return [each.outcome for each in app.report_writer.written.values()]


def picture(app, **view):
    app.view = replace(app.view, **view)
    if app.operator and not app.view.focus:
        settled(app)
    return json.loads(PictureRenderer(app).latest())["picture"]


def chart_of(picture, kind):
    return next(chart for chart in picture["charts"] if chart["kind"] == kind)


def drawn(picture, kind, style="solid"):
    return {
        line["name"] or line["colour"]: np.frombuffer(base64.b64decode(line["y"]))
        for line in chart_of(picture, kind)["lines"]
        if line["style"] == style
    }


class Tab:
    def __init__(self, context, address):
        self.page = context.new_page()
        self.page.goto(address)
        self.waits_for("window.did_handshake")

    def waits_for(self, script, argument=None):
        """Playwright's default would have a frame drawn for each look, and its assertions would
        soon look only once a second."""
        self.page.wait_for_function(script, arg=argument, polling=30)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).first

    def click(self, *names):
        for name in names:
            self.button(name).click()

    def fill(self, **fields):
        for label, value in fields.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).fill(value)

    def enter(self, label, value):
        field = self.page.get_by_label(label, exact=True)
        field.fill(value)
        field.press("Enter")

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).click()
        self.page.get_by_role("option", name=option).click()

    def sees(self, words):
        self.shows("#app", words)

    def shows(self, selector, words):
        pattern = words.pattern if isinstance(words, re.Pattern) else re.escape(words)
        self.waits_for(HAS_TEXT, [selector, pattern])

    def connect(self, address):
        self.click("Connect")
        self.enter("Address", address)
        self.shows(".stamp", "LIVE")

    def is_asked(self, words):
        self.shows(":is(.guide, .turning):has([data-key=' ']) .instruction", words)

    def press(self, key="Space"):
        """Later than a contact could still bounce."""
        self.page.wait_for_timeout(160)
        self.page.keyboard.press(key)

    def obey(self, *instructions, twin=None):
        for words in instructions:
            self.is_asked(words)
            if twin:
                twin.plug(words.lower())
            self.press()
