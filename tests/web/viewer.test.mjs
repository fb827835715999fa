// Drives the viewer in headless Chromium. $OVERPROOF is the binary, and $CHROMIUM the browser.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test, { after, before } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const OVERPROOF = process.env.OVERPROOF ?? "target/debug/overproof";
const SAMPLE = "crates/report/tests/report/version-1.db";
const folder = mkdtempSync(join(tmpdir(), "overproof-web-"));
let browser;

before(async () => {
  const executablePath = execFileSync("which", [process.env.CHROMIUM ?? "chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-quic", "--disable-gpu"] });
});
after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

function changedSample(name, statements) {
  const path = join(folder, name);
  copyFileSync(SAMPLE, path);
  execFileSync("sqlite3", [path], { input: statements });
  return path;
}

async function served(context, database) {
  const server = spawn(OVERPROOF, ["view", database, "--no-browser", "--port", "0"]);
  context.after(() => server.kill());
  const [line] = await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
  return `${line}`.match(/http:\S+/)[0];
}

function standalone(_, database) {
  const path = join(folder, "report.html");
  spawnSync(OVERPROOF, ["report", database, "-f", "html", "--report-file", path]);
  return pathToFileURL(path).href;
}

/** The test fails if the page throws, logs an error or asks for anything from elsewhere. */
async function open(context, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 800 }, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url.split("#")[0]) || faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  await page.locator("#matches", { hasText: "finding" }).waitFor();
  return page;
}

const shows = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

for (const publish of [served, standalone]) {
  test(`${publish.name}: from the overview to a finding, its contexts and its link`, async (context) => {
    const page = await open(context, await publish(context, SAMPLE));
    await shows(page, "#overview h1", "1 error, 3 warnings");
    await shows(page, "#overview li", "read_sensor: up to 2 alarms");
    assert.equal(await page.locator("#tree summary").textContent(), "src111");

    await page.keyboard.press("j");
    await shows(page, "#detail h2", "index 14 + 2 is past the end of command");
    const lines = await page.locator(".line").evaluateAll((rows) => rows.map((row) => row.classList[1]));
    assert.deepEqual([6, 7, 11, 13, 15].map((line) => lines[line - 1]), ["warning", "error", "safe", "unreachable", "justified"]);
    await shows(page, ".token-keyword", "static");

    await page.hover(".mark.warning");
    await shows(page, "#tooltip", "index is any int");
    await page.selectOption("#context", { index: 1 });
    await shows(page, "#detail", "index is 0..=15");

    const linked = await open(context, page.url());
    await shows(linked, "#detail", "index is 0..=15");
    await linked.click("#detail >> text=main.c:6");
    await shows(linked, ".line[aria-current]", "store(count, 'b');");

    await page.keyboard.press("j");
    await shows(page, "#detail", "the unknown function read_sensor at main.c:4");
    await page.keyboard.press("k");
    await shows(page, "#matches", "1 of 3 findings");
  });

  test(`${publish.name}: markup in names and sources stays text`, async (context) => {
    const markup = "</script><!--<img src=x><b id=injected>";
    const database = changedSample(
      "markup.db",
      `UPDATE files SET path = path || '${markup}', content = CAST('${markup}' || content AS BLOB);
       UPDATE findings SET function = '${markup}', message = '${markup}';
       UPDATE contexts SET message = '${markup}'; UPDATE assumptions SET message = '${markup}';`,
    );
    const page = await open(context, await publish(context, database));
    await page.keyboard.press("j");
    for (const selector of ["#detail h2", ".line", "#path", ".item"]) await shows(page, selector, markup);
    assert.equal(await page.locator("#injected, img").count(), 0);
  });
}

test("filters and search narrow the list", async (context) => {
  const page = await open(context, await served(context, SAMPLE));
  const count = async () => page.locator(".item").count();
  assert.equal(await count(), 3);
  await page.click("#overview li a >> text=2 alarms");
  assert.equal(await count(), 2);
  await page.fill("#search", "FRAME.c outside");
  assert.equal(await count(), 1);
  await page.fill("#search", "");
  await page.click("#statuses .safe");
  assert.equal(await count(), 5);
  await page.selectOption("#check", "div-zero");
  assert.equal(await count(), 1);
});

test("the theme follows the system, and can be switched", async (context) => {
  const page = await open(context, await served(context, SAMPLE), { colorScheme: "dark" });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await background(), "rgb(13, 17, 23)");
  await page.click("#theme");
  assert.equal(await background(), "rgb(255, 255, 255)");
});

test("a missing shard is announced", async (context) => {
  const page = await open(context, await served(context, changedSample("shard.db", "UPDATE runs SET shard_count = 2")));
  await shows(page, "#banner", "shard 2/2 is missing");
});

test("of 100,000 checks in one file, only those in sight are drawn", async (context) => {
  const database = changedSample(
    "large.db",
    `INSERT INTO files VALUES (9, 'z.c', CAST(replace(hex(zeroblob(100000)), '00', 'a / b;' || char(10)) AS BLOB));
     INSERT INTO findings SELECT NULL, 9, value, 3, 'f', 'div-zero', 'warning', 'number ' || value, NULL
       FROM generate_series(1, 100000);`,
  );
  const page = await open(context, await served(context, database));
  await page.keyboard.press("k");
  await shows(page, "#matches", "100,003 of 100,003 findings");
  for (const selector of [".line[aria-current]", ".item[aria-current]"]) {
    const { y } = await page.locator(selector, { hasText: "100000" }).boundingBox();
    assert.ok(y > 0 && y < 800, `${selector} is at ${y}`);
  }
  assert.ok((await page.locator("*").count()) < 2000);
  await page.fill("#search", '"number 54321"');
  await shows(page, "#matches", /^1 finding$/);
});
