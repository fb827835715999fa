// The viewer. Text from the results enters the page through text nodes only, never as markup.
"use strict";

/**
 * @typedef {{file: string, line: number, column: number}} Position
 * @typedef {Position & {message: string}} Remark
 * @typedef {{verdict: string, message: string, values: {expression: string, value: string}[],
 *   calls: (Position & {caller: string})[]}} Context
 * @typedef {{justification?: string, origin?: Position, notes?: string[], contexts?: Context[]}} Details
 * @typedef {{incomplete: string | null, shown: string[], files: string[], checks: [string, string, number][],
 *   rows: number[][], strings: string[], assumptions: Remark[], comments: Remark[], notes: string[],
 *   origins: [string, number][], stubs: [string, number][], jobs: Record<string, string>[]}} Index
 * @typedef {{lines: [string, number[][]][], reached: number[], marks: [number, number, Details | null][]}} FileData
 * @typedef {Position & {check: string, status: string, verdict: string, function: string, message: string,
 *   origin: string, haystack?: string}} Finding
 * @typedef {{finding: Finding, start: number, end: number, details: Details}} Mark
 * @typedef {{path: string, lines: FileData["lines"], reached: Set<number>, marks: Map<number, Mark[]>}} OpenFile
 * @typedef {Node | string} Child
 */

/** The worst first. */
const STATUSES = ["error", "warning", "justified", "baseline", "safe", "unreachable"];
const TOKEN_KINDS = ["comment", "text", "number", "keyword", "type", "directive"];
const LINE_HEIGHT = 20;
const ITEM_HEIGHT = 52;
const MAX_ADVICE = 10;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
const checkMenu = /** @type {HTMLSelectElement} */ (byId("check"));

const state = {
  /** @type {Finding[]} */ findings: [],
  /** @type {Map<string, Finding[]>} */ byFile: new Map(),
  /** @type {Finding[]} */ listed: [],
  /** @type {Set<string>} */ statuses: new Set(),
  /** @type {OpenFile | undefined} */ file: undefined,
  /** @type {Mark | undefined} */ mark: undefined,
  /** @type {Finding | undefined} The one that the keys step from, which may still be loading. */ cursor: undefined,
  line: 0,
  context: 0,
};
/** @type {Index} */
let index;

// Building blocks

/**
 * @param {string} tag
 * @param {Record<string, string | boolean>} attributes
 * @param {Child | Child[]} children
 */
function element(tag, attributes = {}, children = []) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value !== false) node.setAttribute(name, `${value}`);
  for (const child of [children].flat()) node.append(child);
  return node;
}

/** A message, with its `quoted` parts as code. @param {string} text @returns {Child[]} */
const prose = (text) => text.split("`").map((part, place) => (place % 2 ? element("code", {}, part) : part));
/** @param {string} status @param {string} text */
const tag = (status, text = status) => element("span", { class: `tag ${status}` }, text);
/** @param {string} text */
const faint = (text) => element("span", { class: "faint" }, text);
/** @param {number} count */
const number = (count) => count.toLocaleString("en");
/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @param {Finding} finding */
const rank = (finding) => STATUSES.indexOf(finding.status);
/** @param {Record<string, string>} fields */
const address = (fields) => `#${new URLSearchParams(fields)}`.replaceAll("%2F", "/");
/** @param {Finding} finding */
const addressOf = ({ file, line, column, check }) => address({ file, line: `${line}`, column: `${column}`, check });
/** @param {Position} position */
const linkTo = ({ file, line }) => element("a", { href: address({ file, line: `${line}` }) }, `${file}:${line}`);
/** @param {[string, Child | Child[]][]} facts */
const definitions = (facts) =>
  element("dl", {}, facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));

/** Reads as 0% or 100% only if it is exactly that. @param {number} part @param {number} whole */
function percent(part, whole) {
  if (part === 0) return "0%";
  return part === whole ? "100%" : `${Math.min(99.9, Math.max(0.1, (100 * part) / whole)).toFixed(1)}%`;
}

/** @template T, K @param {T[]} items @param {(item: T) => K} key */
function groupBy(items, key) {
  /** @type {Map<K, T[]>} */
  const groups = new Map();
  for (const item of items) {
    const group = groups.get(key(item));
    if (group) group.push(item);
    else groups.set(key(item), [item]);
  }
  return groups;
}

/** @param {Finding[]} findings @param {"status" | "verdict"} field @returns {Record<string, number>} */
function tally(findings, field) {
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0]));
  for (const finding of findings) counts[finding[field]] += 1;
  return { ...counts, reachable: findings.length - counts.unreachable };
}

/** @param {string} name @returns {Promise<unknown>} */
async function load(name) {
  const embedded = document.getElementById(name);
  if (embedded) return JSON.parse(embedded.textContent ?? "");
  const response = await fetch(name);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** Rows of one height, of which only those in sight exist. */
class Rows {
  /** @param {HTMLElement} pane @param {number} height @param {(row: number) => HTMLElement} render */
  constructor(pane, height, render) {
    this.pane = pane;
    this.height = height;
    this.render = render;
    this.count = 0;
    this.first = 0;
    this.sheet = pane.appendChild(element("div"));
    pane.addEventListener("scroll", () => this.firstInSight() !== this.first && this.draw());
    new ResizeObserver(() => this.draw()).observe(pane);
  }

  firstInSight() {
    return Math.max(0, 10 * Math.floor(this.pane.scrollTop / this.height / 10) - 10);
  }

  /** @param {number} count @param {number} row The one to bring into sight, unless it is negative. */
  show(count, row) {
    this.count = count;
    this.sheet.style.cssText = `height: ${count * this.height}px; overflow-y: clip`;
    const offset = row * this.height - this.pane.scrollTop;
    if (row >= 0 && (offset < 0 || offset + 2 * this.height > this.pane.clientHeight)) {
      this.pane.scrollTop = row * this.height - this.pane.clientHeight / 2;
    }
    this.draw();
  }

  draw() {
    this.first = Math.min(this.firstInSight(), this.count);
    const length = Math.min(this.count - this.first, Math.ceil(this.pane.clientHeight / this.height) + 30);
    this.sheet.style.paddingTop = `${this.first * this.height}px`;
    this.sheet.replaceChildren(...Array.from({ length }, (_, offset) => this.render(this.first + offset)));
  }
}

// The list of findings and its filters

const list = new Rows(byId("list"), ITEM_HEIGHT, (row) => {
  const finding = state.listed[row];
  const attributes = { class: "item", href: addressOf(finding), title: finding.message };
  return element("a", { ...attributes, "aria-current": finding === state.cursor }, [
    element("div", {}, [tag(finding.status), ` ${finding.check} · ${finding.file.split("/").pop()}:${finding.line}`]),
    element("div", {}, prose(finding.message)),
  ]);
});

function applyFilters() {
  const words = searchBox.value.toLowerCase().match(/"[^"]+"|[^\s"]+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  /** @param {Finding} it */
  const haystack = (it) =>
    (it.haystack ??= `${it.file}:${it.line}\n${it.function}\n${it.check}\n${it.message}\n${it.origin}\n`.toLowerCase());
  state.listed = state.findings.filter(
    (finding) =>
      state.statuses.has(finding.status) &&
      (checkMenu.value === "" || finding.check === checkMenu.value) &&
      words.every((word) => haystack(finding).includes(word)),
  );
  byId("list").scrollTop = 0;
  showList();
}

function showList() {
  const row = state.cursor ? state.listed.indexOf(state.cursor) : -1;
  byId("matches").textContent = `${row < 0 ? "" : `${number(row + 1)} of `}${counted(state.listed.length, "finding")}`;
  list.show(state.listed.length, row);
}

/** @param {number} direction */
function step(direction) {
  const row = state.cursor ? state.listed.indexOf(state.cursor) : -1;
  const target = state.listed.at(row < 0 ? Math.min(direction, 0) : (row + direction) % state.listed.length);
  if (!target) return;
  state.cursor = target;
  location.hash = addressOf(target);
}

function buildFilters() {
  const counts = tally(state.findings, "status");
  state.statuses = new Set(index.shown);
  for (const status of STATUSES) {
    if (counts[status] === 0 && (status === "justified" || status === "baseline")) continue;
    const attributes = { type: "button", class: status, "aria-pressed": `${state.statuses.has(status)}` };
    const button = element("button", attributes, [`${status} `, element("b", {}, number(counts[status]))]);
    button.addEventListener("click", () => {
      if (!state.statuses.delete(status)) state.statuses.add(status);
      button.setAttribute("aria-pressed", `${state.statuses.has(status)}`);
      applyFilters();
    });
    byId("statuses").append(button);
  }
  const used = new Set(state.findings.map((finding) => finding.check));
  for (const [name] of index.checks) if (used.has(name)) checkMenu.append(element("option", {}, name));
}

/** A link that narrows the list. @param {Child | Child[]} label @param {string} check @param {string} phrase */
function filterLink(label, check, phrase) {
  const link = element("a", { href: "#" }, label);
  link.addEventListener("click", () => {
    checkMenu.value = check;
    searchBox.value = phrase && `"${phrase}"`;
    applyFilters();
  });
  return link;
}

// The file tree and the overview

/** @param {string[]} paths @param {number} start The length of the folder that they share. @returns {HTMLElement[]} */
function treeNodes(paths, start) {
  /** @param {string} name @param {string[]} files */
  const label = (name, files) => {
    const counts = tally(files.flatMap((file) => state.byFile.get(file) ?? []), "status");
    const alarms = STATUSES.slice(0, 4).filter((status) => counts[status] > 0);
    const badges = alarms.map((status) => tag(status, number(counts[status])));
    badges.forEach((badge, place) => (badge.title = alarms[place]));
    if (alarms.length === 0 && counts.safe > 0) badges.push(tag("safe", "✓"));
    return [element("span", { class: "name", title: name }, name), ...badges];
  };
  /** @param {string} path @param {number} from */
  const folderOf = (path, from) => path.slice(0, path.indexOf("/", from) + 1);
  const groups = groupBy(paths, (path) => folderOf(path, start));
  const files = (groups.get("") ?? []).map((file) =>
    element("a", { href: address({ file }), "data-file": file }, label(file.slice(start), [file])),
  );
  groups.delete("");
  const folders = [...groups].map(([folder, members]) => {
    // A folder that holds only a folder shares its row.
    for (let inner; (inner = folderOf(members[0], folder.length)); folder = inner) {
      const prefix = inner;
      if (!members.every((member) => member.startsWith(prefix))) break;
    }
    return element("details", { open: index.files.length < 200 }, [
      element("summary", {}, label(folder.slice(start, -1), members)),
      element("div", {}, treeNodes(members, folder.length)),
    ]);
  });
  return [...folders, ...files];
}

/** @param {Finding[]} findings */
function meter(findings) {
  const counts = tally(findings, "status");
  const parts = STATUSES.filter((status) => counts[status] > 0).map((status) =>
    element("span", { class: status, style: `flex: ${counts[status]}`, title: `${number(counts[status])} ${status}` }),
  );
  return element("div", { class: "meter" }, parts);
}

/** @param {string} subject @param {Map<string, Finding[]>} groups @param {(name: string) => Child} link */
function countTable(subject, groups, link) {
  const rows = [...groups].map(([name, findings]) => ({ name, findings, counts: tally(findings, "verdict") }));
  rows.sort((left, right) => right.counts.error - left.counts.error || right.counts.warning - left.counts.warning);
  const titles = [subject, "errors", "warnings", "safe", "unreachable", "warning rate", ""];
  return element("table", {}, [
    element("tr", {}, titles.map((title) => element("th", {}, title))),
    ...rows.map(({ name, findings, counts }) => {
      const verdicts = ["error", "warning", "safe", "unreachable"];
      const figures = verdicts.map((verdict) => (counts[verdict] ? tag(verdict, number(counts[verdict])) : faint("0")));
      const cells = [link(name), ...figures, percent(counts.warning, counts.reachable), meter(findings)];
      return element("tr", {}, cells.map((cell) => element("td", {}, cell)));
    }),
  ]);
}

function buildOverview() {
  const counts = tally(state.findings, "verdict");
  /** @param {string} title @param {Child[][]} items */
  const section = (title, items) =>
    items.length ? [element("h2", {}, title), element("ul", {}, items.map((item) => element("li", {}, item)))] : [];
  /** @param {Remark[]} items */
  const remarks = (items) => items.map((remark) => [linkTo(remark), " ", ...prose(remark.message)]);
  const origins = index.origins.slice(0, MAX_ADVICE);
  const stubs = index.stubs.slice(0, MAX_ADVICE);
  const { justified, baseline } = tally(state.findings, "status");
  const excused = [justified && `${number(justified)} justified`, baseline && `${number(baseline)} in the baseline`];
  byId("overview").append(
    element("h1", {}, [
      `${counted(counts.error, "error")}, ${counted(counts.warning, "warning")}`,
      faint(justified + baseline > 0 ? ` (${excused.filter(Boolean).join(", ")})` : ""),
    ]),
    `${number(counts.safe)} of ${counted(counts.reachable, "check")} proved safe `,
    `(${percent(counts.safe, counts.reachable)}); ${counted(index.assumptions.length, "assumption")}`,
    meter(state.findings),
    ...section(
      "Where the alarms come from",
      origins.map(([origin, alarms]) => [filterLink(counted(alarms, "alarm"), "", origin), " from ", ...prose(origin)]),
    ),
    ...section(
      "Stubs that would remove the most",
      stubs.map(([name, alarms]) => [
        filterLink(element("code", {}, name), "", `unknown function \`${name}\``),
        `: up to ${counted(alarms, "alarm")}`,
      ]),
    ),
    element("h2", {}, "Checks"),
    countTable("check", groupBy(state.findings, (finding) => finding.check), (name) => filterLink(name, name, "")),
    element("h2", {}, "Files"),
    countTable("file", state.byFile, (file) => element("a", { href: address({ file }) }, file)),
    ...section("Assumptions", remarks(index.assumptions)),
    ...section("Comments that justify nothing", remarks(index.comments)),
    ...section("Notes", index.notes.map(prose)),
    ...index.jobs.flatMap((job) => [element("h2", {}, "Options"), definitions(Object.entries(job))]),
  );
}

// The source

/** @param {Mark} mark @returns {Context | undefined} */
const contextOf = (mark) => mark.details.contexts?.[mark === state.mark ? state.context : 0];
/** @param {Mark} mark */
const valuesOf = (mark) => contextOf(mark)?.values.map(({ expression, value }) => `\`${expression}\` is ${value}`) ?? [];

const source = new Rows(byId("source"), LINE_HEIGHT, (row) => {
  const file = /** @type {OpenFile} */ (state.file);
  const line = row + 1;
  const [text, tokens] = file.lines[row];
  const marks = file.marks.get(line) ?? [];
  const worst = marks[0]?.finding.status ?? "";
  const status = file.reached.has(line) && (worst === "" || worst === "unreachable") ? "safe" : worst;

  const edges = [...tokens.flatMap((token) => token.slice(1)), ...marks.flatMap((mark) => [mark.start, mark.end])];
  const cuts = [...new Set([0, text.length, ...edges])].sort((left, right) => left - right);
  const kinds = new Map(tokens.map(([kind, start]) => [start, `token-${TOKEN_KINDS[kind]}`]));
  const marksAt = groupBy(marks, (mark) => mark.start);
  const pieces = cuts.slice(0, -1).map((start, place) => {
    const piece = element("span", { class: kinds.get(start) ?? false }, text.slice(start, cuts[place + 1]));
    const here = marksAt.get(start);
    return here ? markLink(here, piece) : piece;
  });
  const gutter = marks.length ? addressOf(marks[0].finding) : address({ file: file.path, line: `${line}` });
  const values = state.mark && line === state.line ? valuesOf(state.mark).join(", ").replaceAll("`", "") : "";
  return element("div", { class: `line ${status}`, "aria-current": line === state.line }, [
    element("a", { href: gutter }, `${line}`),
    element("span", {}, pieces),
    element("span", { class: "values" }, values),
  ]);
});

/** @param {Mark[]} marks The checks of one token, the worst first. @param {HTMLElement} token */
function markLink(marks, token) {
  const { finding } = marks[0];
  const isCurrent = marks.some((mark) => mark === state.mark);
  const attributes = { class: `mark ${finding.status}`, href: addressOf(finding), "aria-current": isCurrent };
  const link = element("a", attributes, token);
  const tooltip = byId("tooltip");
  link.addEventListener("mouseleave", () => (tooltip.hidden = true));
  link.addEventListener("mouseenter", () => {
    const lines = marks.flatMap((mark) => [
      [tag(mark.finding.status), faint(` ${mark.finding.check} `), ...prose(contextOf(mark)?.message ?? mark.finding.message)],
      ...valuesOf(mark).map(prose),
    ]);
    tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    tooltip.hidden = false;
    const box = link.getBoundingClientRect();
    const fitsBelow = box.bottom + tooltip.offsetHeight + 6 < innerHeight;
    tooltip.style.left = `${Math.max(0, Math.min(box.left, innerWidth - tooltip.offsetWidth - 8))}px`;
    tooltip.style.top = `${fitsBelow ? box.bottom + 6 : box.top - tooltip.offsetHeight - 6}px`;
  });
  return link;
}

/** @param {Mark} mark */
function contextMenu(mark) {
  const options = (mark.details.contexts ?? []).map(({ verdict, calls }, place) => {
    const chain = calls.map((call) => `${call.caller}:${call.line}`).reverse();
    return element("option", { selected: place === state.context }, `${verdict}: ${[...chain, mark.finding.function].join(" → ")}`);
  });
  const menu = /** @type {HTMLSelectElement} */ (element("select", { id: "context", "aria-label": "Calling context" }, options));
  menu.addEventListener("change", () => (location.hash = `${addressOf(mark.finding)}&context=${menu.selectedIndex}`));
  return menu;
}

/** @param {Mark} mark */
function showDetail(mark) {
  const { finding, details } = mark;
  const context = contextOf(mark);
  const [, description, cwe] = index.checks.find(([name]) => name === finding.check) ?? [];
  /** @param {Child[][]} lines */
  const stacked = (lines) => lines.map((line) => element("div", {}, line));
  const calls = (context?.calls ?? []).map((call) => ["called from ", element("code", {}, call.caller), " at ", linkTo(call)]);
  const origin = finding.origin.slice(0, finding.origin.lastIndexOf(` at ${details.origin?.file}:`));
  const others = state.file?.marks.get(finding.line)?.filter((other) => other !== mark) ?? [];
  /** @type {[string, Child[]][]} */
  const facts = [
    ["Context", (details.contexts?.length ?? 0) > 1 ? [contextMenu(mark)] : []],
    ["Values", stacked(valuesOf(mark).map(prose))],
    ["Origin", details.origin ? [...prose(origin), " at ", linkTo(details.origin)] : []],
    ["Calls", stacked([["in ", element("code", {}, finding.function), " at ", linkTo(finding)], ...calls])],
    ["Reason", details.justification ? [details.justification] : []],
    ["Notes", stacked((details.notes ?? []).map(prose))],
    ["Same line", others.flatMap(({ finding: it }) => [tag(it.status), " ", element("a", { href: addressOf(it) }, it.check), "\u2003"])],
  ];
  const verdict = context?.verdict ?? finding.verdict;
  const heading = finding.status === finding.verdict ? tag(verdict) : tag(finding.status, `${finding.status} ${verdict}`);
  byId("detail").className = finding.status;
  byId("detail").replaceChildren(
    element("h2", {}, [heading, " ", ...prose(context?.message ?? finding.message)]),
    element("p", {}, [faint(`${finding.check}: ${description} (CWE-${cwe}) · `), element("a", { href: location.hash }, "link")]),
    definitions(facts.filter(([, value]) => value.length > 0)),
  );
}

// Navigation: the address says what is shown, so every finding has a link and the back button works.

/** @param {string} path @returns {Promise<OpenFile>} */
async function openFile(path) {
  if (state.file?.path === path) return state.file;
  if (!index.files.includes(path)) return { path, lines: [], reached: new Set(), marks: new Map() };
  const data = /** @type {FileData} */ (await load(`data/file/${index.files.indexOf(path)}`));
  const marks = (state.byFile.get(path) ?? []).map((finding, place) => {
    const [start, end, details] = data.marks[place];
    return { finding, start, end, details: details ?? {} };
  });
  marks.sort((left, right) => rank(left.finding) - rank(right.finding));
  return { path, lines: data.lines, reached: new Set(data.reached), marks: groupBy(marks, (mark) => mark.finding.line) };
}

async function navigate() {
  const hash = location.hash;
  const fields = new URLSearchParams(hash.slice(1));
  const path = fields.get("file");
  const file = path === null ? undefined : await openFile(path);
  if (hash !== location.hash) return;
  if (file !== state.file) byId("source").scrollTo(0, 0);
  state.file = file;
  state.line = Number(fields.get("line"));
  state.context = Number(fields.get("context"));
  state.mark = file?.marks
    .get(state.line)
    ?.find(({ finding }) => `${finding.column}` === fields.get("column") && finding.check === fields.get("check"));
  // Following a call or an origin keeps the place in the list.
  if (state.mark || !file) state.cursor = state.mark?.finding;

  document.title = file ? `${file.path} · overproof` : "overproof";
  byId("overview").hidden = Boolean(file);
  byId("file").hidden = !file;
  byId("detail").hidden = !state.mark;
  byId("tooltip").hidden = true;
  for (const link of byId("tree").querySelectorAll("a")) link.ariaCurrent = link.dataset.file === path ? "true" : null;
  if (state.mark) showDetail(state.mark);
  if (file) {
    const counts = tally(state.byFile.get(file.path) ?? [], "verdict");
    const summary = `${number(counts.safe)} of ${counted(counts.reachable, "check")} proved safe`;
    byId("path").replaceChildren(element("b", {}, file.path), faint(file.lines.length ? summary : "the results hold no text of this file"));
  }
  source.show(file?.lines.length ?? 0, state.line - 1);
  showList();
}

function toggleTheme() {
  const { dataset } = document.documentElement;
  dataset.theme = dataset.theme === "dark" ? "light" : "dark";
}

/** @type {Record<string, () => unknown>} */
const KEYS = {
  j: () => step(1),
  n: () => step(1),
  k: () => step(-1),
  p: () => step(-1),
  o: () => (location.hash = ""),
  t: toggleTheme,
  "/": () => searchBox.select(),
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target === searchBox) {
    if (event.key === "Enter") step(1);
    if (event.key === "Enter" || event.key === "Escape") searchBox.blur();
  } else if (Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    KEYS[event.key]();
  }
}

/** @param {string} message */
function showBanner(message) {
  byId("banner").hidden = false;
  byId("banner").replaceChildren(...prose(message));
}

/** @param {unknown} error */
const showFailure = (error) => showBanner(`The results cannot be loaded. Is \`overproof view\` still running? (${error})`);

async function start() {
  document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  index = /** @type {Index} */ (await load("data/index"));
  const findings = index.rows.map(([file, line, column, check, ...texts]) => {
    const [status, verdict, name, message, origin] = texts.map((text) => index.strings[text]);
    const position = { file: index.files[file], line, column };
    return Object.assign(position, { check: index.checks[check][0], status, verdict, function: name, message, origin });
  });
  state.byFile = groupBy(findings, (finding) => finding.file);
  const byStatus = groupBy(findings, (finding) => finding.status);
  state.findings = STATUSES.flatMap((status) => byStatus.get(status) ?? []);

  if (index.incomplete) showBanner(index.incomplete);
  buildFilters();
  buildOverview();
  byId("tree").append(element("div", {}, treeNodes(index.files, 0)));
  applyFilters();

  searchBox.addEventListener("input", applyFilters);
  checkMenu.addEventListener("change", applyFilters);
  byId("theme").addEventListener("click", toggleTheme);
  byId("next").addEventListener("click", () => step(1));
  byId("previous").addEventListener("click", () => step(-1));
  byId("source").addEventListener("scroll", () => (byId("tooltip").hidden = true));
  addEventListener("keydown", onKey);
  addEventListener("hashchange", () => navigate().catch(showFailure));
  await navigate();
}

start().catch(showFailure);
