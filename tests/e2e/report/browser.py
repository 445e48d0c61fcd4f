"""Drives HTML reports in headless Chromium, with real key and mouse events.

Usage: browser.py EXAMPLE.html BARE.html ODD.html ODD_TEXT MANY.html
It talks to the browser over a pipe, so it needs no package and opens no port.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

LISTED = "[...document.querySelectorAll('#list button')].map(one => one.innerText)"


class Browser:
    def __init__(self, profile: str) -> None:
        # Chromium reads commands from descriptor 3 and answers on 4.
        launch = 'exec chromium "$@" 3<&0 4>&1 0</dev/null 1>/dev/null'
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1440,900"]
        flags += ["--disable-background-networking", "--remote-debugging-pipe", f"--user-data-dir={profile}"]
        self.process = subprocess.Popen(
            ["sh", "-c", launch, "-", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.count = 0
        self.unread = b""
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.send("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Network"):
            self.send(f"{domain}.enable")

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout
        while b"\0" not in self.unread:
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            assert more, "Chromium ended; scripts/install-packages test installs it"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def send(self, method: str, **params: Any) -> Any:
        assert self.process.stdin
        self.count += 1
        command = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self.receive()).get("id") != self.count:
            self.events.append(message)
        assert "result" in message, message
        return message["result"]

    def value(self, expression: str) -> Any:
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait(self, condition: str) -> None:
        for _ in range(1200):
            if self.value(f"Boolean({condition})"):
                return
            time.sleep(0.05)
        raise AssertionError(f"never true: {condition}; {self.seen('Runtime.exceptionThrown')}")

    def seen(self, method: str) -> list[Any]:
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path: str, view: str = "") -> None:
        address = Path(path).resolve().as_uri()
        self.send("Page.navigate", url=f"{address}#{view}")
        self.wait(f"location.href.startsWith({address!r}) && document.readyState == 'complete'")

    def text(self, selector: str) -> str:
        return self.value(f"document.querySelector({selector!r}).innerText")

    def count_of(self, selector: str) -> int:
        return self.value(f"document.querySelectorAll({selector!r}).length")

    def hover(self, selector: str, text: str = "") -> dict[str, float]:
        point = self.value(f"""{{
            const found = [...document.querySelectorAll({selector!r})].find(one => one.innerText.includes({text!r}));
            found.scrollIntoView({{block: 'nearest', inline: 'nearest'}});
            const box = found.getBoundingClientRect();
            ({{x: box.x + box.width / 2, y: box.y + box.height / 2}})
        }}""")
        self.send("Input.dispatchMouseEvent", type="mouseMoved", **point)
        return point

    def click(self, selector: str, text: str = "") -> None:
        point = self.hover(selector, text)
        for event in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=event, button="left", clickCount=1, **point)

    def press(self, *keys: str) -> None:
        for key in keys:
            code = {"Tab": 9, "Enter": 13, "ArrowDown": 40}.get(key, 0)
            text = key if len(key) == 1 else "\r" if key == "Enter" else ""
            self.send("Input.dispatchKeyEvent", type="keyDown", key=key, text=text, windowsVirtualKeyCode=code)
            self.send("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)


def filters(page: Browser, path: str) -> None:
    page.open(path)
    assert "Not proved" in page.text("#verdict")
    page.click("#view-summary button", "Division by zero")
    page.wait("!document.getElementById('view-alarms').hidden")
    (only,) = page.value(LISTED)
    assert "Gain product" in only
    page.click("#clear")
    everything = page.value(LISTED)
    assert len(everything) >= 3
    page.press("/", *"srs-22")
    (only,) = page.value(LISTED)
    assert "Flap trim" in only
    page.press("Tab", "ArrowDown")
    assert page.value(LISTED) == [] and page.text("#count").startswith("0 of")
    page.click("#clear")
    page.click("#tree .name", "Microseconds")
    (only,) = page.value(LISTED)
    assert "Integer overflow" in only and "SRS-23" in page.text("#detail")
    page.press("Enter")
    assert page.value(LISTED) == everything


def source(page: Browser) -> None:
    page.click("#list button", "Division by zero")
    assert "40.0F / rtb_Speedfloor" in page.text("#source .chosen")
    page.hover("#source .chosen .check.alarm")
    assert "the divisor is [0, 160]" in page.text("#tip")
    page.hover("#source .chosen .check.proved", "*")
    assert "proved" in page.text("#tip") and "[" in page.text("#tip")
    signs = "[...document.querySelectorAll('.bar .check')].map(one => getComputedStyle(one, '::before').content)"
    assert len(set(page.value(signs))) == 4
    page.click("#source .check.alarm", "+=")
    assert "Microseconds" in page.text("#detail")
    page.press("p")
    assert "Flaptrim_table" in page.text("#source .chosen")
    page.value("document.getElementById('source').focus()")
    page.press("Tab")
    assert page.value("document.activeElement.matches('.check') && !document.getElementById('tip').hidden")
    page.click("#detail button", "gen/pitch_law.c")
    assert "pitch_law_Scheduling(" in page.text("#source .chosen")


def without_sources(page: Browser, path: str) -> None:
    page.open(path, "alarms")
    page.click("#list button", "Division by zero")
    assert "were not saved" in page.text("#source") and page.text("#source .chosen .check") == "/"


def odd_text(page: Browser, path: str, odd: str) -> None:
    page.open(path, "alarms")
    name = odd.replace("/", "")
    assert odd in page.text("h1") and odd in page.text("#source") and name in page.text("#file")
    assert page.text("#detail").count(odd) >= 2 and "new" in page.text("#list")
    assert page.text("#source .check.justified") == "/" and page.count_of("#source .check.unreachable") > 0
    assert page.count_of("script") == 2 and page.count_of("img") == 0


def many_alarms(page: Browser, path: str) -> None:
    """Speed is not timed: the page must stay small, however long its lists are."""
    page.open(path, "alarms")
    assert page.text("#count") == "10,000 of 10,000 alarms"
    page.click("#pager button", "Next")
    assert "Page 2 of 100" in page.text("#pager")
    page.press("/", *"many.c:10002", "Enter")
    assert len(page.value(LISTED)) == 1 and "out[9999]" in page.text("#source .chosen")
    assert page.count_of("*") < 10_000


def main() -> None:
    example, bare, odd, text, many = sys.argv[1:]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        page = Browser(profile)
        try:
            filters(page, example)
            source(page)
            without_sources(page, bare)
            odd_text(page, odd, text)
            many_alarms(page, many)
            assert page.seen("Runtime.exceptionThrown") == []
            requests = [event["request"]["url"] for event in page.seen("Network.requestWillBeSent")]
            assert len(requests) == 4 and all(url.startswith("file:") for url in requests), requests
        finally:
            page.process.terminate()
            page.process.wait()


if __name__ == "__main__":
    main()
