// Steps through the iterations that `overproof solve --format html` embeds in the page.
// Program text reaches the document only as text nodes and attribute values, never as markup.
"use strict";

/**
 * @typedef {[number, number]} Vertex
 * @typedef {[number, number, number]} HalfPlane `[a, b, c]` stands for `a x + b y + c >= 0`.
 * @typedef {[number, number, number, number]} Congruence `[a, b, c, m]` stands for `a x + b y + c = 0 (mod m)`.
 * @typedef {{left: number, right: number, bottom: number, top: number}} View
 *
 * @typedef {object} Shadow What a value says of two variables, beyond their bounds.
 * @property {number} x
 * @property {number} y
 * @property {HalfPlane[]} halfPlanes
 * @property {Congruence[]} congruences
 *
 * @typedef {object} Value
 * @property {string} text
 * @property {[number | null, number | null][] | null} bounds By variable; null for bottom.
 * @property {Shadow[]} shadows
 *
 * @typedef {object} Step One change. `evaluated` and `value` are indices into the run's values.
 * @property {number} iteration
 * @property {number} point
 * @property {"plain" | "widened" | "narrowed"} update
 * @property {boolean} descending
 * @property {number} evaluated
 * @property {number} value
 *
 * @typedef {object} Run
 * @property {string} title
 * @property {boolean} backward
 * @property {string[]} equations By point.
 * @property {Value[]} values The first is bottom.
 * @property {Step[]} steps
 * @property {string} ending
 * @property {string[]} remarks
 *
 * @typedef {object} Point
 * @property {string} name
 * @property {string} statement
 * @property {number[]} targets After a test, the target for "yes" is first.
 * @property {(number | null)[][]} states Concrete states; null is any value.
 * @property {boolean} exact Whether these are all the states.
 *
 * @typedef {object} Data
 * @property {string} file
 * @property {string[]} variables
 * @property {{text: string, point: number | null}[]} lines
 * @property {Point[]} points
 * @property {number} firstPlotted
 * @property {Run[]} runs
 */

(() => {
  const ROW = 46;
  const BOX = 26;
  const LANE = 14;
  const CHARACTER = 8.5;
  const LONGEST_STATEMENT = 38;
  const FRAME = { left: 62, right: 548, top: 24, bottom: 404 };
  const MARKS = { plain: "", widened: "∇ ", narrowed: "Δ " };
  const PLAY_MILLISECONDS = 700;
  /** The table shows this many iterations around the current one. */
  const COLUMNS = 40;
  const STATES_IN_VIEW = 200;
  /** Finding corners takes cubic time. A polygon with more sides is framed by its bounds alone. */
  const MOST_SIDES = 24;

  /**
   * @template {Element} T
   * @param {string} id
   * @param {new () => T} type
   * @returns {T}
   */
  function find(id, type) {
    const element = document.getElementById(id);
    if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
    return element;
  }

  /**
   * @template {Element} T
   * @param {T} element
   * @param {Record<string, string | number>} attributes
   * @param {(Node | string)[]} children
   */
  function fill(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
    for (const child of children) element.append(child);
    return element;
  }

  /** @type {(tag: string, attributes?: Record<string, string | number>, children?: (Node | string)[]) => HTMLElement} */
  const html = (tag, attributes = {}, children = []) => fill(document.createElement(tag), attributes, children);

  /** @type {(tag: string, attributes?: Record<string, string | number>, children?: (Node | string)[]) => SVGElement} */
  const svg = (tag, attributes = {}, children = []) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  /** @type {(id: string, children: (Node | string)[], attributes?: Record<string, string | number>) => Element} */
  function show(id, children, attributes = {}) {
    const element = find(id, Element);
    element.replaceChildren();
    return fill(element, attributes, children);
  }

  /** @type {Data} */
  const data = JSON.parse(find("data", HTMLScriptElement).text);
  // A line may break between two facts, and not inside one.
  for (const value of data.runs.flatMap(({ values }) => values)) {
    value.text = value.text.replace(/(?<!,) | (?=[-+\d/∞]+[\])])/g, "\u00a0");
  }
  const slider = find("slider", HTMLInputElement);
  const zoom = find("zoom", HTMLInputElement);

  /** What is on show. `step` counts the changes made so far. The address keeps it, for links from slides. */
  const shown = { run: 0, step: 0, point: data.firstPlotted, x: 0, y: Math.min(1, data.variables.length - 1) };
  /** @type {number | undefined} */
  let player;

  const run = () => data.runs[shown.run];

  /** @type {() => Step | undefined} */
  const currentStep = () => run().steps[shown.step - 1];

  /**
   * The changes at a point among the first `count` steps.
   * @type {(point: number, count: number) => Step[]}
   */
  const history = (point, count) => run().steps.filter((step, index) => index < count && step.point === point);

  /** @type {(step: Step | undefined) => Value} */
  const valueAfter = (step) => run().values[step?.value ?? 0];

  /** @type {(point: number | null) => string} */
  function lighting(point) {
    const step = currentStep();
    return step?.point === point ? `lit ${step.update}` : "";
  }

  // The graph is one column of statements. Jumps run in lanes beside it: backwards on the left.

  /** Gives each jump the innermost free lane, short jumps first. Jumps to one target may share a lane. */
  function layOutEdges() {
    const all = data.points.flatMap(({ targets }, source) =>
      targets.map((target, branch) => ({
        source,
        target,
        label: targets.length > 1 ? ["yes", "no"][branch] : "",
        side: target <= source ? -1 : Number(target > source + 1 || branch > targets.indexOf(target)),
        from: Math.min(source, target),
        to: Math.max(source, target),
        lane: 0,
      })),
    );
    const jumps = all.filter((edge) => edge.side !== 0).sort((a, b) => a.to - a.from - (b.to - b.from));
    for (const edge of jumps) {
      const crossing = jumps.filter(
        (other) => other.side === edge.side && other.target !== edge.target && other.from <= edge.to && edge.from <= other.to,
      );
      const taken = new Set(crossing.map((other) => other.lane));
      do edge.lane += 1;
      while (taken.has(edge.lane));
    }
    return all;
  }

  const edges = layOutEdges();

  /** @param {Value[]} values By point. */
  function drawGraph(values) {
    const gutter = (/** @type {number} */ side) =>
      22 + LANE * edges.reduce((most, edge) => Math.max(most, edge.side === side ? edge.lane : 0), 0);
    const longest = data.points.reduce((most, point) => Math.max(most, point.statement.length), 6);
    const width = CHARACTER * Math.min(longest, LONGEST_STATEMENT) + 24;
    const middle = gutter(-1) + width / 2;
    const level = (/** @type {number} */ point) => (point + 0.5) * ROW;

    const arrows = edges.map(({ source, target, label, side, lane }) => {
      const x = middle + (side * width) / 2;
      const start = level(source) + (side === 0 ? BOX / 2 : 6);
      const end = level(target) - (side === 0 ? BOX / 2 : 6);
      const far = x + side * (14 + lane * LANE);
      const [near, bend] = [far - side * 6, side * 6];
      const turns = `H${near} Q${far} ${start} ${far} ${start + bend} V${end - bend} Q${far} ${end} ${near} ${end}`;
      const tip = side === 0 ? [x - 4, end - 7, x + 4, end - 7] : [x + side * 8, end - 4, x + side * 8, end + 4];
      return svg("g", { class: lighting(run().backward ? source : target) }, [
        svg("path", { d: `M${x} ${start} ${side === 0 ? `V${end - 4}` : `${turns} H${x + side * 4}`}` }),
        svg("polygon", { points: [x, end, ...tip].join(" ") }),
        svg("text", { class: "branch", x: x + [-22, 8, 4][side + 1], y: start + 9 }, [label]),
      ]);
    });
    const boxes = data.points.map(({ statement, targets }, point) => {
      const text = statement.length > LONGEST_STATEMENT ? `${statement.slice(0, LONGEST_STATEMENT - 1)}…` : statement;
      const rx = targets.length > 1 ? BOX / 2 : 3;
      return svg("g", { class: `node ${lighting(point)} ${values[point].bounds ? "" : "dead"}` }, [
        svg("title", {}, [statement]),
        svg("rect", { x: middle - width / 2, y: level(point) - BOX / 2, width, height: BOX, rx }),
        svg("text", { x: middle, y: level(point) }, [text]),
      ]);
    });
    show("graph", [...arrows, ...boxes], { width: gutter(-1) + width + gutter(1), height: data.points.length * ROW });
  }

  /** @param {Value[]} values By point. */
  function drawValues(values) {
    const rows = data.points.map(({ name }, point) => {
      const { text } = values[point];
      const style = `${lighting(point)} ${point === shown.point ? "plotted" : ""}`;
      const row = html("button", { class: style, title: text }, [html("b", {}, [name]), html("span", {}, [text])]);
      row.onclick = () => go({ point });
      return row;
    });
    const longest = data.points.reduce((most, point) => Math.max(most, point.name.length), 0);
    show("values", rows, { style: `--name-width: ${Math.min(longest, 12)}ch` });
  }

  function drawExplanation() {
    const step = currentStep();
    const ending = shown.step === run().steps.length ? ` ${run().ending}` : "";
    if (!step) {
      show("explanation", [html("b", {}, ["Iterate 0."]), ` Every point starts at ⊥, the empty set.${ending}`], { class: "" });
      return;
    }
    const verb = { plain: step.descending ? "shrinks" : "grows", widened: "is widened", narrowed: "is narrowed" };
    const rows = [
      ["equation", run().equations[step.point]],
      ["old", valueAfter(history(step.point, shown.step).at(-2)).text],
      ["new", run().values[step.evaluated].text],
    ];
    if (step.value !== step.evaluated || step.update !== "plain") {
      rows.push([`old ${MARKS[step.update] || (step.descending ? "⊓ " : "⊔ ")}new`, valueAfter(step).text]);
    }
    const heading = html("b", {}, [`Iteration ${step.iteration}: ${data.points[step.point].name} ${verb[step.update]}.`]);
    const terms = rows.flatMap(([term, text]) => [html("dt", {}, [term]), html("dd", {}, [text])]);
    show("explanation", [heading, ending, html("dl", {}, terms)], { class: step.update });
  }

  function drawIterates() {
    const { steps } = run();
    const first = Math.max(1, (currentStep()?.iteration ?? 0) - COLUMNS / 2);
    const length = Math.min(COLUMNS, (steps.at(-1)?.iteration ?? 0) - first + 1);
    const headings = Array.from({ length }, (_, column) => html("th", {}, [String(first + column)]));
    const cells = data.points.map(() => headings.map(() => html("td")));
    steps.forEach((step, index) => {
      const cell = cells[step.point][step.iteration - first];
      if (!cell) return;
      const time = index >= shown.step ? "future" : index === shown.step - 1 ? "lit" : "";
      fill(cell, { class: `${step.update} ${time}`, "data-step": index + 1 }, [MARKS[step.update] + valueAfter(step).text]);
      cell.onclick = () => go({ step: index + 1, point: step.point });
    });
    const rows = data.points.map(({ name }, point) => html("tr", {}, [html("th", {}, [name]), ...cells[point]]));
    show("iterates", [html("thead", {}, [html("tr", {}, [html("th"), ...headings])]), html("tbody", {}, rows)]);
  }

  // The plot.

  /**
   * What `value` says of the plotted variables, with x across and y up.
   * @param {Value} value
   * @returns {{halfPlanes: HalfPlane[], congruences: Congruence[]}}
   */
  function shadowOf({ bounds, shadows }) {
    if (!bounds) return { halfPlanes: [[0, 0, -1]], congruences: [] };
    const { x, y } = shown;
    const shadow = shadows.find((s) => s.x === Math.min(x, y) && s.y === Math.max(x, y));
    /** @type {HalfPlane[]} */
    const halfPlanes = (shadow?.halfPlanes ?? []).map(([a, b, c]) => (x < y ? [a, b, c] : [b, a, c]));
    for (const [variable, a, b] of [[x, 1, 0], [y, 0, 1]]) {
      const [low, high] = bounds[variable];
      if (low !== null) halfPlanes.push([a, b, -low]);
      if (high !== null) halfPlanes.push([-a, -b, high]);
    }
    if (x === y) halfPlanes.push([1, -1, 0], [-1, 1, 0]);
    const congruences = shadow?.congruences ?? [];
    return { halfPlanes, congruences: congruences.map(([a, b, c, m]) => (x < y ? [a, b, c, m] : [b, a, c, m])) };
  }

  /**
   * How far inside a half-plane a vertex is. What rounding cannot tell from its border counts as on it.
   * @type {(plane: HalfPlane, vertex: Vertex) => number}
   */
  function depth([a, b, c], [x, y]) {
    const sum = a * x + b * y + c;
    return Math.abs(sum) <= 1e-9 * (Math.abs(a * x) + Math.abs(b * y) + Math.abs(c) + 1e-3) ? 0 : sum;
  }

  /**
   * The part of a view that is in all the half-planes (Sutherland and Hodgman, 1974).
   * @type {(view: View, halfPlanes: HalfPlane[]) => Vertex[]}
   */
  function clip({ left, right, bottom, top }, halfPlanes) {
    /** @type {Vertex[]} */
    let polygon = [[left, bottom], [right, bottom], [right, top], [left, top]];
    for (const plane of halfPlanes) {
      polygon = polygon.flatMap((from, index, all) => {
        const to = all[(index + 1) % all.length];
        const [here, there] = [depth(plane, from), depth(plane, to)];
        const kept = here >= 0 ? [from] : [];
        const share = here / (here - there);
        if (here * there < 0) kept.push([from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]);
        return kept;
      });
    }
    return polygon;
  }

  /** @type {(halfPlanes: HalfPlane[]) => Vertex[]} */
  function corners(halfPlanes) {
    if (halfPlanes.length > MOST_SIDES) return [];
    return halfPlanes
      .flatMap(([a, b, c], index) =>
        halfPlanes.slice(0, index).map(([d, e, f]) => {
          const determinant = a * e - b * d;
          return /** @type {Vertex} */ ([(b * f - c * e) / determinant, (c * d - a * f) / determinant]);
        }),
      )
      .filter((vertex) => vertex.every(Number.isFinite) && halfPlanes.every((plane) => depth(plane, vertex) >= 0));
  }

  /**
   * A view of every corner and bound of `values`, with a margin in which an infinite side shows as such.
   * @type {(values: Value[], states: (number | null)[][]) => View}
   */
  function viewOf(values, states) {
    const vertices = values.flatMap((value) => corners(shadowOf(value).halfPlanes));
    const [[left, right], [bottom, top]] = [shown.x, shown.y].map((variable, axis) => {
      const known = [
        ...vertices.map((vertex) => vertex[axis]),
        ...values.flatMap((value) => value.bounds?.[variable] ?? []),
        ...states.map((state) => state[variable]),
      ].filter((number) => number !== null);
      const low = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
      const high = known.reduce((a, b) => Math.max(a, b), low);
      const margin = Math.max(0.2 * (high - low), 1e-6 * Math.abs(low), 1.5);
      return [low - margin, high + margin];
    });
    return { left, right, bottom, top };
  }

  /**
   * The multiples of `stride` in a range. By default, a handful of round numbers.
   * @type {(low: number, high: number, stride?: number) => number[]}
   */
  function ticks(low, high, stride = roundStride(high - low)) {
    const first = Math.ceil(low / stride);
    return Array.from({ length: Math.floor(high / stride) - first + 1 }, (_, index) => (first + index) * stride);
  }

  /** @param {number} span */
  function roundStride(span) {
    const unit = 10 ** Math.max(0, Math.floor(Math.log10(span / 8)));
    return unit * ([1, 2, 5].find((factor) => span / (factor * unit) <= 9) ?? 10);
  }

  /** @type {(view: View, congruences: Congruence[], halfPlanes: HalfPlane[]) => Vertex[]} */
  function latticePoints({ left, right, bottom, top }, congruences, halfPlanes) {
    if (congruences.length === 0 || Math.max(right - left, top - bottom) > 70) return [];
    return ticks(left, right, 1)
      .flatMap((x) => ticks(bottom, top, 1).map((y) => /** @type {Vertex} */ ([x, y])))
      .filter(([x, y]) => congruences.every(([a, b, c, m]) => (a * x + b * y + c) % m === 0))
      .filter((vertex) => halfPlanes.every((plane) => depth(plane, vertex) >= 0));
  }

  function drawPlot() {
    const { states, exact } = data.points[shown.point];
    show("states", [exact ? "all concrete states" : "some concrete states"]);
    if (data.variables.length === 0) {
      show("plot", [svg("text", { x: 280, y: 220, "text-anchor": "middle" }, ["The program has no variable."])]);
      return;
    }
    const past = history(shown.point, shown.step);
    const [earlier, value] = [valueAfter(past.at(-2)), valueAfter(past.at(-1))];
    // An endless run would shrink the iterates to nothing, so only its nearest states count.
    const distance = (/** @type {(number | null)[]} */ state) => Math.hypot(state[shown.x] ?? 0, state[shown.y] ?? 0);
    const inView = exact ? states : states.toSorted((a, b) => distance(a) - distance(b)).slice(0, STATES_IN_VIEW);
    const view = zoom.checked
      ? viewOf([earlier, value], [])
      : viewOf(history(shown.point, Infinity).map(valueAfter), inView);
    const { left, right, top, bottom } = FRAME;
    const across = (/** @type {number} */ x) => left + ((x - view.left) / (view.right - view.left)) * (right - left);
    const up = (/** @type {number} */ y) => bottom - ((y - view.bottom) / (view.top - view.bottom)) * (bottom - top);
    const label = (/** @type {number} */ n) => (Math.abs(n) < 1e6 ? String(n) : n.toExponential(1).replace("+", ""));

    const axes = [
      ...ticks(view.left, view.right).flatMap((x) => [
        svg("line", { class: x === 0 ? "zero" : "grid", x1: across(x), x2: across(x), y1: top, y2: bottom }),
        svg("text", { x: across(x), y: bottom + 12, "text-anchor": "middle" }, [label(x)]),
      ]),
      ...ticks(view.bottom, view.top).flatMap((y) => [
        svg("line", { class: y === 0 ? "zero" : "grid", x1: left, x2: right, y1: up(y), y2: up(y) }),
        svg("text", { x: left - 6, y: up(y), "text-anchor": "end" }, [label(y)]),
      ]),
      svg("rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top }),
      svg("text", { class: "axis", x: right, y: bottom + 28, "text-anchor": "end" }, [data.variables[shown.x]]),
      svg("text", { class: "axis", x: left, y: top - 13 }, [data.variables[shown.y]]),
    ];

    // Shapes are cut outside the frame, so that an infinite side has no border.
    const [wide, tall] = [view.right - view.left, view.top - view.bottom];
    const beyond = { left: view.left - wide, right: view.right + wide, bottom: view.bottom - tall, top: view.top + tall };
    /** @type {(of: Value, style: string) => SVGElement} */
    const shape = (of, style) => {
      const outline = clip(beyond, shadowOf(of).halfPlanes).map(([x, y]) => [across(x), up(y)]);
      const area = outline.reduce((sum, [x, y], i) => sum + x * outline[(i + 1) % outline.length][1] - y * outline[(i + 1) % outline.length][0], 0);
      const points = [...outline, ...outline.slice(0, 1)].map((vertex) => vertex.map((n) => n.toFixed(1))).join(" ");
      return svg("polygon", { class: `${style} ${Math.abs(area) < 40 ? "thin" : ""}`, points });
    };
    const { congruences, halfPlanes } = shadowOf(value);
    const rings = latticePoints(view, congruences, halfPlanes).map(([x, y]) =>
      svg("circle", { class: "lattice", cx: across(x), cy: up(y), r: 5 }),
    );
    const pairs = [...new Map(states.map((s) => [`${s[shown.x]} ${s[shown.y]}`, [s[shown.x], s[shown.y]]])).values()];
    const dots = pairs.flatMap(([x, y]) => {
      if (x !== null && y !== null) return svg("circle", { class: "state", cx: across(x), cy: up(y), r: pairs.length > 300 ? 1.5 : 3 });
      if (x !== null) return svg("line", { class: "state", x1: across(x), x2: across(x), y1: top, y2: bottom });
      return y === null ? [] : svg("line", { class: "state", x1: left, x2: right, y1: up(y), y2: up(y) });
    });
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    const inside = svg("svg", { ...box, viewBox: Object.values(box).join(" "), class: past.at(-1)?.update ?? "" }, [
      shape(value, "iterate"),
      shape(earlier, "earlier"),
      ...rings,
      ...dots,
    ]);
    show("plot", [...axes, inside]);
  }

  // Controls.

  /**
   * Scrolls a panel, and not the page, until its lit part shows.
   * @param {string} id
   */
  function reveal(id) {
    const panel = find(id, Element).parentElement;
    const lit = find(id, Element).querySelector(".lit")?.getBoundingClientRect();
    if (!panel || !lit) return;
    const frame = panel.getBoundingClientRect();
    const shortfall = (/** @type {number} */ before, /** @type {number} */ after) => Math.min(before, Math.max(0, after));
    const across = id === "iterates" ? shortfall(lit.left - frame.left - 90, lit.right - frame.right + 20) : 0;
    panel.scrollBy(across, shortfall(lit.top - frame.top - 30, lit.bottom - frame.bottom + 20));
  }

  /** @param {Partial<typeof shown>} change */
  function go(change) {
    Object.assign(shown, change);
    const within = (/** @type {number} */ n, /** @type {number} */ count) => Math.max(0, Math.min(Math.trunc(n) || 0, count - 1));
    shown.run = within(shown.run, data.runs.length);
    const { steps, values, remarks } = run();
    shown.step = within(shown.step, steps.length + 1);
    shown.point = within(shown.point, data.points.length);
    shown.x = within(shown.x, data.variables.length);
    shown.y = within(shown.y, data.variables.length);
    if (shown.step === steps.length) pause();

    const current = data.points.map(() => values[0]);
    for (const step of steps.slice(0, shown.step)) current[step.point] = values[step.value];
    drawGraph(current);
    drawValues(current);
    drawExplanation();
    drawIterates();
    drawPlot();
    show("listing", data.lines.map(({ text, point }) => html("div", { class: lighting(point) }, [text])));
    show("remarks", remarks.map((remark) => html("li", {}, [remark])));
    show("counter", [`${shown.step} / ${steps.length}`]);
    reveal("values");
    reveal("iterates");

    Object.assign(slider, { max: steps.length, value: shown.step });
    for (const id of ["first", "back"]) find(id, HTMLButtonElement).disabled = shown.step === 0;
    for (const id of ["next", "leap", "last"]) find(id, HTMLButtonElement).disabled = shown.step === steps.length;
    for (const id of /** @type {const} */ (["point", "x", "y"])) find(id, HTMLSelectElement).selectedIndex = shown[id];
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", String(index === shown.run)));
    window.history.replaceState(null, "", `#${Object.entries(shown).map((entry) => entry.join("=")).join("&")}`);
  }

  function pause() {
    clearInterval(player);
    player = undefined;
    show("play", ["Play"]);
  }

  function play() {
    if (player !== undefined) return pause();
    player = setInterval(actions.next, PLAY_MILLISECONDS);
    show("play", ["Pause"]);
    go({ step: shown.step < run().steps.length ? shown.step + 1 : 0 });
  }

  /** @type {Record<string, () => void>} */
  const actions = {
    first: () => go({ step: 0 }),
    back: () => go({ step: shown.step - 1 }),
    play,
    next: () => go({ step: shown.step + 1 }),
    leap: () => {
      const index = run().steps.findIndex((step, at) => at >= shown.step && step.point === shown.point);
      go({ step: index < 0 ? Infinity : index + 1 });
    },
    last: () => go({ step: Infinity }),
  };

  /** @type {Record<string, string | undefined>} */
  const KEYS = { Home: "first", ArrowLeft: "back", p: "play", ArrowRight: "next", End: "last" };

  function followAddress() {
    const entries = [...new URLSearchParams(location.hash.slice(1))].filter(([name]) => Object.hasOwn(shown, name));
    go(Object.fromEntries(entries.map(([name, value]) => [name, Number(value)])));
  }

  const tabs = data.runs.map(({ title }, index) => {
    const tab = html("button", {}, [title]);
    // Domains take different numbers of steps, so only their results correspond.
    tab.onclick = () => go({ run: index, step: shown.step === run().steps.length ? Infinity : 0 });
    return tab;
  });
  show("runs", tabs);
  show("title", [data.file]);
  document.title = `${data.file} – overproof`;
  for (const [id, action] of Object.entries(actions)) find(id, HTMLButtonElement).onclick = action;
  for (const [id, names] of Object.entries({ point: data.points.map(({ name }) => name), x: data.variables, y: data.variables })) {
    show(id, names.map((name) => html("option", {}, [name])));
    const select = find(id, HTMLSelectElement);
    select.onchange = () => go({ [id]: select.selectedIndex });
  }
  slider.oninput = () => go({ step: slider.valueAsNumber });
  zoom.onchange = drawPlot;
  document.onkeydown = (event) => {
    const action = KEYS[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey || event.target instanceof HTMLSelectElement) return;
    event.preventDefault();
    actions[event.shiftKey && action === "next" ? "leap" : action]();
  };
  window.onhashchange = followAddress;
  followAddress();
})();
