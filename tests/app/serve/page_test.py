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
import time
import unittest
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

PROGRAM = sys.argv[1]
MARCH = 1709251200
MARKUP = "<script>document.title='run'</script>"
IMAGE = "<img src=x onerror=document.title='run'>*" + "long" * 30
QUOTES = 'it\'s "quoted", a\\b & ?x=1#%'
HEBREW = "\u05e9\u05dc\u05d5\u05dd 42 \u202eabc"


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

    def ingest(self, rows, fields="name"):
        """Each row is a time, a value for each of the stream's fields, and an ID."""
        text = "".join("\t".join(map(str, row)) + "\n" for row in [("t", *fields.split(","), "id"), *rows])
        flags = ["--format", "tsv", "--quoting", "none", "--time", "t", "--stream", fields, "--id", "id"]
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

    def table(self, selector, columns=(0, 1)):
        cells = "return [...arguments[0].querySelectorAll('tbody tr')].map(r => [...r.cells].map(c => c.textContent))"
        return [[row[i] for i in columns] for row in self.browser.execute_script(cells, self.find(selector))]

    def view(self):
        return dict(parse_qsl(urlsplit(self.browser.current_url).query))

    def click(self, selector, text):
        links = self.browser.find_elements("css selector", selector)
        next(link for link in links if link.get_attribute("textContent") == text).click()
        self.settle()

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()


class Page(Browsing):
    def fill(self):
        self.ingest(
            [(MARCH + user % 3 * 86400, "<script>", user) for user in range(30)]
            + [(MARCH + 23 * 3600, MARKUP, user) for user in range(25, 45)]
            + [(MARCH, IMAGE, 0)]
        )

    def fill_two_parts(self):
        """Makes the four odd names campaigns in two countries. Campaign i has 10 - 2i users in DE, and 1 in Hebrew."""
        self.ingest(
            [
                (MARCH, name, country, f"{i}-{user}")
                for i, name in enumerate([HEBREW, QUOTES, IMAGE, "<b>"])
                for country, users in [("DE", 10 - 2 * i), (HEBREW, 1)]
                for user in range(users)
            ],
            "campaign,country",
        )

    def points(self):
        return len(self.browser.find_elements("css selector", "#chart svg > .point"))

    def test_an_empty_store_says_what_to_do_and_fills_in(self):
        self.serve()
        self.open()
        self.assertIn(f"curl --data-binary @- {self.url}v1/events", self.find("#empty").text)
        self.assertFalse(self.find("#report").is_displayed())
        self.fill()
        self.wait(lambda: self.find("#ever").text == "45")

    def test_names_stay_text_and_nothing_comes_from_elsewhere(self):
        self.serve()
        self.fill()
        self.browser.get_log("browser")
        self.open("?last=all&by=stream")
        self.assertEqual(self.table("#top"), [["<script>", "30"], [MARKUP, "20"], [IMAGE, "1"]])
        self.assertEqual(self.table("#overlap"), [["Both", "5"], ["Only A", "25"], ["Only B", "15"], ["Either", "45"]])
        self.assertEqual(self.find("#interval").text, "Nearly exact")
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
        self.open("?last=all&b=*")
        Select(self.find("[name=last]")).select_by_value("custom")
        for name, text in [("streams", "<script>"), ("from", "2024-03-02"), ("to", ""), ("tz", "Europe/Berlin")]:
            self.find(f"[name={name}]").clear()
            self.find(f"[name={name}]").send_keys(text)
        Select(self.find("[name=every]")).select_by_value("1d")
        view = {"streams": "<script>", "from": "2024-03-02", "every": "1d", "tz": "Europe/Berlin", "b": "*"}
        self.assertEqual(self.view(), view)
        for _ in range(2):
            self.settle()
            self.assertEqual((self.find("#total").text, self.points()), ("20", 2))
            self.assertEqual(self.table("#overlap")[3], ["Either", "20"])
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
        self.assertIn("split", self.find("#series-note").text)
        self.open("?tz=Mars")
        self.assertIn("Mars", self.find("#problem").text)
        self.assertFalse(self.find("#total").is_displayed())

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
        self.assertGreater(self.find("#chart svg").size["width"], 240)

    def test_it_asks_for_the_token(self):
        self.serve(token="s3cret")
        self.fill()
        self.open()
        self.find("[name=token]").send_keys("wrong\n")
        self.wait(lambda: self.find("#problem").text == "That is not the token.")
        self.find("[name=token]").clear()
        self.find("[name=token]").send_keys("s3cret\n")
        self.wait(lambda: self.find("#ever").text == "45")
        self.assertNotIn("s3cret", self.browser.current_url)
        self.open("?last=all")
        self.assertIn("both,5,5,5", self.download("overlap"))

    def download(self, table):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        self.find(f"#{table}-csv").click()
        self.wait(lambda: any(path.stat().st_size > 0 for path in folder.glob("*.csv")))
        return next(folder.glob("*.csv")).read_text()

    def test_each_table_is_offered_as_csv(self):
        self.serve()
        self.fill_two_parts()
        self.open("?by=2")
        self.assertIn(",DE,28,28,28,24,24,24\n", self.download("top"))
        self.assertIn("2024-03-01T00:00:00Z,2024-03-01T00:01:00Z,28,28,28\n", self.download("series"))
        self.assertIn("both,4,4,4\n", self.download("overlap"))

    def test_it_opens_on_the_latest_period_and_refreshes_itself(self):
        self.serve()
        now = int(time.time())
        self.ingest(
            [(now - hours * 3600, "web", user) for hours, users in [(60, 1), (30, 4), (5, 6)] for user in range(users)]
        )
        self.open()
        self.assertEqual(self.find("[name=last]").get_attribute("value"), "24h")
        self.assertEqual([self.find(each).text for each in ["#total", "#previous", "#change"]], ["6", "4", "▲ 50%"])
        self.assertEqual(self.find("#gaps").text, "2 gaps with no events")
        self.assertEqual(len(self.browser.find_elements("css selector", "#chart .gap")), 2)
        self.find("[name=streams]").send_keys("half typed")
        self.ingest([(now - 60, "web", "late")])
        self.wait(lambda: self.find("#total").text == "7")
        self.assertEqual(self.browser.switch_to.active_element.get_attribute("value"), "half typed")
        self.assertEqual(self.view(), {})
        self.click("#live", "Live")
        self.assertEqual((self.view(), self.find("#live").text), ({"paused": "1"}, "Paused"))
        self.click("#previous", "4")
        self.assertEqual(self.find("#total").text, "4")

    def test_a_click_in_the_breakdown_narrows_the_view(self):
        self.serve()
        self.fill_two_parts()
        self.open()
        self.assertEqual(self.find("#parts").text.split(), ["campaign", "country", "Stream"])
        for name, users in [(HEBREW, "10"), (QUOTES, "8"), (IMAGE, "6"), ("<b>", "4")]:
            self.open()
            self.assertIn([name, users, users], self.table("#top", (0, 1, 3)))
            self.click("#top a", name)
            self.assertEqual(self.table("#top"), [["DE", users], [HEBREW, "1"]])
            self.click("#top a", HEBREW)
            self.assertEqual(self.find("#total").text, "1")
        self.click("#clear", "Show all")
        self.click("#parts a", "country")
        self.click("#top a", HEBREW)
        self.assertEqual((self.view(), self.find("#total").text), ({"where": f"country={HEBREW}"}, "4"))
        self.assertEqual(self.browser.find_elements("css selector", "#top b, img"), [])

    def test_a_click_selects_a_value_that_looks_like_sql_or_a_pattern(self):
        self.serve()
        values = [
            "",
            "NULL",
            "a, b",
            "A AND B",
            "x or y=1",
            "'q'",
            "\u201cq\u201d",
            "=",
            "~",
            "a/b",
            "50%",
            "*",
            "a&&b",
        ]
        self.ingest([(MARCH, "c", value, user) for i, value in enumerate(values) for user in range(i + 1)], "a,b:raw")
        for i, value in enumerate(values):
            self.open("?by=2&top=20")
            self.click("#top a", value or "(no name)")
            self.assertEqual((value, self.find("#total").text), (value, str(i + 1)))

    def test_the_filter_applies_to_every_panel(self):
        self.serve("--frequency", "--bucket", "1d")
        sets = [("view", "DE", range(10)), ("buy", "DE", range(4)), ("view", "FR", range(5, 25)), ("buy", "FR", [9])]
        self.ingest([(MARCH, action, country, user) for action, country, users in sets for user in users], "do,country")
        panels = "?by=do&a=view/*&b=buy/*&stage1=view/*&stage2=not:buy/*@2024..2025"

        def figures():
            tables = [self.table(each, (1,)) for each in ["#top", "#overlap", "#funnel", "#frequency", "#retention"]]
            return [self.find("#total").text, *(" ".join(row[0] for row in table) for table in tables)]

        self.open(panels + "&streams=*/DE")
        self.assertEqual(figures(), ["10", "10 4", "4 6 0 10", "10 6", "6 4", "10"])
        self.open(panels)
        self.find("[name=where]").send_keys("country=DE", Keys.ENTER)
        self.settle()
        self.assertEqual(figures(), ["10", "10 4", "4 6 0 10", "10 6", "6 4", "10"])
        self.find("[name=where]").send_keys("do=buy", Keys.ENTER)
        self.wait(lambda: self.find("#total").text == "4")
        self.click("#conditions a", "country=DE")
        self.assertEqual((self.view()["where"], self.find("#total").text), ("do=buy", "5"))
        self.open("?where=colour=red")
        self.assertIn("names no dimension", self.find("#problem").text)
        self.click("#conditions a", "colour=red")
        self.assertEqual(self.find("#total").text, "25")

    def test_a_side_outside_the_view_is_empty(self):
        self.serve()
        self.ingest([(MARCH, "", 1), (MARCH, "web", 2), (MARCH, "app", 3)])
        self.open("?streams=web&a=web&b=app")
        self.assertEqual(self.table("#overlap"), [["Both", "0"], ["Only A", "1"], ["Only B", "0"], ["Either", "1"]])

    def test_data_that_has_ended_shows_no_false_drop(self):
        self.serve("--bucket", "1d")
        self.ingest([(MARCH + day * 86400, "web", f"{day}-{user}") for day in range(12) for user in range(10)])
        for view, figures in [
            ("from=2024-03-08&to=2024-03-15", "50 50 No change"),
            ("from=2024-03-13&to=2024-03-15", "0 20 "),
        ]:
            self.open("?" + view)
            self.assertEqual(" ".join(self.find(each).text for each in ["#total", "#previous", "#change"]), figures)

    def test_paths_are_broken_down_level_by_level(self):
        self.serve()
        paths = ["/", "/docs", "/docs/", "/docs/a", "/docs/a/b", "/docs/b", "/docsx", "/blog/docs/a", "/blog/a"]
        self.ingest([(MARCH, path, user) for user, path in enumerate(paths)])
        self.open()
        self.assertEqual(self.table("#top"), [["/docs", "5"], ["/blog", "2"], ["/", "1"], ["/docsx", "1"]])
        self.click("#top a", "/docs")
        self.assertEqual(self.table("#top"), [["/docs", "2"], ["/docs/a", "2"], ["/docs/b", "1"]])
        self.open("?streams=*a")
        self.click("#top a", "/blog")
        self.assertEqual(self.find("#total").text, "2")

    def test_the_search_finds_one_of_100000_streams_by_keyboard(self):
        self.serve()
        names = [f"item-{i}" for i in range(100_000)] + [MARKUP, QUOTES, HEBREW, "ITEM-77777"]
        self.ingest([(MARCH, name, user) for user, name in enumerate(names)])
        for text, name in [("t.title", MARKUP), ('", a\\', QUOTES), (HEBREW[:3], HEBREW)]:
            self.open()
            self.press("/", text)
            self.wait(lambda name=name: self.find("#found bdi").get_attribute("textContent") == name)
            self.press(Keys.DOWN, Keys.ENTER)
            self.wait(lambda: self.find("#total").text == "1")
        self.assertEqual(self.find("#search").get_attribute("placeholder"), "Search 100,004 streams")
        self.press("item-7777", Keys.ENTER)
        self.wait(lambda: self.find("#total").text == "12")

    def test_the_chart_is_read_and_zoomed_by_keyboard_and_mouse(self):
        self.serve("--bucket", "1d")
        self.ingest([(MARCH + day * 86400, HEBREW, f"{day}-{user}") for day in range(3) for user in range(5000 * day)])
        self.open("?from=2024-03-01")
        chart = self.find("#chart")
        chart.send_keys(Keys.END)
        self.assertRegex(self.find(".tip").text, r"Mar 3, 2024\n[\d,]+\n95% interval 9,\d+ to 10,\d+")
        chart.send_keys(Keys.HOME)
        self.assertIn("No events", self.find(".tip").text)
        chart.send_keys(Keys.RIGHT, Keys.ENTER)
        self.assertEqual(self.view(), {"from": "2024-03-02T00:00:00Z", "to": "2024-03-03T00:00:00Z"})
        self.open("?from=2024-03-01")
        self.click("#modes a", "Cumulative")
        ActionChains(self.browser).click_and_hold(self.find("#chart")).move_by_offset(400, 0).release().perform()
        self.assertEqual(self.view(), {"cumulative": "1", "from": "2024-03-02T00:00:00Z", "to": "2024-03-04T00:00:00Z"})

    def test_the_circles_are_in_proportion(self):
        self.serve()
        self.ingest([(MARCH, HEBREW, user) for user in range(400)] + [(MARCH, QUOTES, user) for user in range(100)])
        self.open()
        a, b = ({key: float(self.find(f"#venn .{side}").get_attribute(key)) for key in ["cx", "r"]} for side in "ab")
        self.assertAlmostEqual(a["r"], 2 * b["r"])
        self.assertAlmostEqual(a["cx"] + a["r"], b["cx"] + b["r"], delta=0.1)
        self.assertEqual(
            self.find("#venn svg").get_attribute("aria-label"), "300 only in A, 100 in both, and 0 only in B"
        )

    def test_no_change_is_shown_against_a_longer_period(self):
        self.serve()
        self.ingest([(MARCH + day * 86400, "web", day) for day in range(40)])
        subprocess.run([PROGRAM, "prune", self.store, "--before", "2024-04", "--coarsen", "1mo"], check=True)
        self.open("?from=2024-04-01&to=2024-04-08")
        self.assertEqual([self.find(each).text for each in ["#total", "#previous", "#change"]], ["7", "31", ""])

    def test_frequency_funnel_and_retention_are_exact_for_few_ids(self):
        self.serve("--frequency")
        self.ingest([(MARCH + day * 86400 + 1, "view", user) for day in range(3) for user in range(day * 4, 10 + day)])
        self.ingest([(MARCH + 2, IMAGE, user) for user in range(5)])
        self.open("?from=2024-03-01&to=2024-03-04")
        self.assertFalse(self.find("#unsampled").is_displayed())
        self.assertEqual(self.table("#frequency", (0, 1, 2)), [["1", "1", "12"], ["2", "8", "11"], ["3", "3", "3"]])
        self.assertEqual(self.table("#funnel"), [])
        self.assertEqual(self.table("#retention", (0, 1, 2, 3))[0], ["Mar 1", "10", "60%", "20%"])
        unfinished = self.browser.find_elements("css selector", "#retention .unfinished")
        self.assertEqual([cell.text for cell in unfinished], ["20%", "100%"])
        self.find("[name=stage1]").send_keys("view")
        self.find("[name=stage3]").send_keys("not:<*", Keys.ENTER)
        self.settle()
        self.assertEqual(self.table("#funnel"), [["view", "12"], ["not:<*", "7"]])
        self.assertEqual((self.view()["stage2"], self.browser.title), ("not:<*", "headcount"))

    def test_sampled_figures_show_their_intervals(self):
        self.serve("--frequency", "--bucket", "1d")
        self.ingest([(MARCH + day * 86400, f"s{day}", 5000 * day + user) for day in range(3) for user in range(9000)])
        self.resize(360, 700)
        self.open("?stage1=s0&stage2=s1&stage3=s2")
        self.assertRegex(self.table("#frequency", (3,))[1][0], r"^7,\d+ to 8,\d+$")
        self.assertIn("may have 3 or more", self.find("#frequency-note").text)
        self.assertIn("the sample has none", self.find("#funnel-note").text)
        self.assertRegex(self.find("#retention .heat").text, r"^4\d%\n4\d–4\d%$")
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)

    def test_it_turns_dark(self):
        self.serve()
        self.open()
        for scheme, is_dark in [("dark", True), ("light", False)]:
            features = [{"name": "prefers-color-scheme", "value": scheme}]
            self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
            red = self.find("body").value_of_css_property("background-color").split("(")[1].split(",")[0]
            self.assertEqual(int(red) < 128, is_dark)


class Screenshot(Browsing):
    def test_take(self):
        self.serve()
        chance = random.Random(1)
        platforms = ["web", "ios", "android", "tv", "newsletter"]
        countries = ["DE", "FR", "GB", "US", "NL", "ES", "IT", "PL", "SE", "CH"]

        def visit(hour):
            user = int(400_000 * chance.random() ** 2)
            platform = (
                chance.choices(platforms, [9, 5, 4, 1.5, 0.5])[0] if chance.random() < 0.2 else platforms[user % 7 % 3]
            )
            return (
                MARCH + hour * 3600 + chance.randrange(3600),
                platform,
                countries[int((user % 97 / 97) ** 2 * 10)],
                user,
            )

        busy = [int((1500 + 8 * hour) * (1.3 - math.cos((hour - 5) * math.pi / 12))) for hour in range(15 * 24)]
        busy[300:304] = [0] * 4
        self.ingest((visit(hour) for hour, visits in enumerate(busy) for _ in range(visits)), "platform,country")
        self.resize(1240, 1225)
        self.open("?tz=Europe/Berlin&every=1h&by=2")
        self.assertTrue(self.browser.save_screenshot(sys.argv[2]))


if __name__ == "__main__":
    unittest.main(argv=["page_test", "Screenshot" if len(sys.argv) > 2 else "Page"])
