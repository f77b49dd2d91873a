"""Tests the page of `headcount serve`, in headless Chromium.

Usage: page_test.py PROGRAM [SCREENSHOT.png]

With a second argument it only takes the README's screenshot, of made-up traffic.
"""

import math
import os
import random
import subprocess
import sys
import tempfile
import unittest
from urllib.parse import parse_qsl, urlsplit

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select, WebDriverWait

PROGRAM = sys.argv[1]
MARCH = 1709251200
MARKUP = "<script>document.title='run'</script>"
IMAGE = "<img src=x onerror=document.title='run'>*" + "long" * 30


class Browsing(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        for flag in [
            "--headless",
            "--no-sandbox",
            "--lang=en-US",
            "--no-proxy-server",
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]:
            options.add_argument(flag)
        os.environ["no_proxy"] = "localhost,127.0.0.1"
        cls.browser = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def serve(self, *flags, token=""):
        self.store = self.enterContext(tempfile.TemporaryDirectory()) + "/s.db"
        command = [PROGRAM, "serve", self.store, "--listen", "0", *flags]
        server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env={"HEADCOUNT_TOKEN": token})
        self.enterContext(server)
        self.addCleanup(server.kill)
        self.url = server.stderr.readline().split()[-1] + "/"
        self.resize(1100, 900)

    def ingest(self, rows):
        text = "".join(f"{time}\t{stream}\t{user}\n" for time, stream, user in rows)
        flags = ["--no-header", "--format", "tsv", "--time", "1", "--stream", "2", "--id", "3"]
        subprocess.run([PROGRAM, "ingest", self.store, *flags], input=text, text=True, check=True, capture_output=True)

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def wait(self, condition):
        WebDriverWait(self.browser, 30, 0.02, [WebDriverException]).until(lambda _: condition())

    def settle(self):
        self.wait(lambda: self.find("body").get_attribute("aria-busy") == "false")

    def open(self, view=""):
        self.browser.get(self.url + view)
        self.settle()

    def table(self, selector):
        rows = self.find(selector).find_elements("css selector", "tr")
        return [[cell.text for cell in row.find_elements("css selector", "th, td")[:2]] for row in rows]


class Page(Browsing):
    def fill(self):
        self.ingest(
            [(MARCH + user % 3 * 86400, "<script>", user) for user in range(30)]
            + [(MARCH + 23 * 3600, MARKUP, user) for user in range(25, 45)]
            + [(MARCH, IMAGE, 0)]
        )

    def points(self):
        return len(self.find("polyline").get_attribute("points").split())

    def test_an_empty_store_says_what_to_do_and_fills_in(self):
        self.serve()
        self.open()
        self.assertIn(f"curl --data-binary @- {self.url}v1/events", self.find("#empty").text)
        self.assertFalse(self.find("#report").is_displayed())
        self.fill()
        self.wait(lambda: self.find("#total").text == "45")

    def test_names_stay_text_and_nothing_comes_from_elsewhere(self):
        self.serve()
        self.fill()
        self.browser.get_log("browser")
        self.open()
        self.assertEqual(self.table("#top"), [["<script>", "30"], [MARKUP, "20"], [IMAGE, "1"]])
        self.assertEqual(self.table("#overlap"), [["Both", "5"], ["Only A", "25"], ["Only B", "15"], ["Either", "45"]])
        self.assertEqual(self.find("#interval").text, "95% interval 45 to 45")
        self.assertEqual(self.browser.find_elements("css selector", "body script, img"), [])
        loaded = self.browser.execute_script("return performance.getEntriesByType('resource').map(each => each.name)")
        self.assertEqual({url[: len(self.url)] for url in loaded}, {self.url})
        self.find("#top tr:last-child a").click()
        self.wait(lambda: self.find("#total").text == "1")
        self.open("?streams=<b>none</b>")
        self.assertIn("no stream matches '<b>none</b>'", self.find("#warnings").text)
        self.assertEqual(self.browser.title, "headcount")
        self.assertEqual(self.browser.get_log("browser"), [])

    def test_the_url_holds_the_view(self):
        self.serve()
        self.fill()
        self.open()
        Select(self.find("[name=last]")).select_by_value("custom")
        for name, text in [("streams", "<script>"), ("from", "2024-03-02"), ("tz", "Europe/Berlin"), ("b", "*")]:
            self.find(f"[name={name}]").send_keys(text)
        Select(self.find("[name=every]")).select_by_value("1d")
        view = {"streams": "<script>", "from": "2024-03-02", "every": "1d", "tz": "Europe/Berlin", "b": "*"}
        self.assertEqual(dict(parse_qsl(urlsplit(self.browser.current_url).query)), view)
        for _ in range(2):
            self.settle()
            self.assertEqual((self.find("#total").text, self.points()), ("20", 2))
            self.assertEqual(self.table("#overlap")[3], ["Either", "36"])
            self.assertEqual({name: self.find(f"[name={name}]").get_attribute("value") for name in view}, view)
            self.browser.refresh()
        self.browser.back()
        self.wait(lambda: self.find("#total").text == "45")

    def test_refusals_are_shown_and_the_step_fits_the_buckets(self):
        self.serve("--bucket", "1d")
        self.fill()
        self.open()
        self.assertEqual(self.points(), 3)
        self.open("?every=1h")
        self.assertIn("split", self.find("#warnings").text)
        self.open("?tz=Mars")
        self.assertIn("Mars", self.find("#problem").text)
        self.assertEqual(self.find("#total").text, "")

    def test_the_stream_with_no_name_can_be_chosen(self):
        self.serve()
        self.ingest([(MARCH, "", 1), (MARCH, "", 2), (MARCH, "web", 3)])
        self.open()
        self.assertEqual(self.table("#overlap")[1], ["Only A", "2"])
        self.find("#top a").click()
        self.wait(lambda: self.find("#total").text == "2")

    def test_it_fits_a_phone(self):
        self.serve()
        self.fill()
        self.resize(320, 640)
        self.open("?from=2024")
        overflow = "const page = document.documentElement; return page.scrollWidth - page.clientWidth"
        self.assertEqual(self.browser.execute_script(overflow), 0)
        self.assertGreater(self.find("svg").size["width"], 240)

    def test_it_asks_for_the_token(self):
        self.serve(token="s3cret")
        self.fill()
        self.open()
        self.find("[name=token]").send_keys("wrong\n")
        self.wait(lambda: self.find("#problem").text == "That is not the token.")
        self.find("[name=token]").clear()
        self.find("[name=token]").send_keys("s3cret\n")
        self.wait(lambda: self.find("#total").text == "45")
        self.assertNotIn("s3cret", self.browser.current_url)


class Screenshot(Browsing):
    def test_take(self):
        self.serve()
        chance = random.Random(1)
        streams = ["web", "app/ios", "app/android", "app/tv", "newsletter"]
        self.ingest(
            (MARCH + hour * 3600 + chance.randrange(3600), stream, int(400_000 * chance.random() ** 2))
            for hour in range(7 * 24)
            for stream in chance.choices(
                streams, [9, 5, 4, 1.5, 0.5], k=int((4000 + 8 * hour) * (1.3 - math.cos((hour - 5) * math.pi / 12)))
            )
        )
        self.resize(1060, 840)
        self.open("?tz=Europe/Berlin")
        self.assertTrue(self.browser.save_screenshot(sys.argv[2]))


if __name__ == "__main__":
    unittest.main(argv=["page_test", "Screenshot" if len(sys.argv) > 2 else "Page"])
