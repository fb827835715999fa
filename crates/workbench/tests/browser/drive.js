// Acts on the page as a reader would, and appends what it saw after each action, as JSON.
// The actions are `click SELECTOR`, `choose SELECTOR VALUE`, `key KEY` and `wait MILLISECONDS`.
"use strict";

(() => {
  /** @type {string[]} */
  const actions = JSON.parse(document.currentScript?.dataset.actions ?? "[]");
  /** @type {string[]} */
  const errors = [];
  addEventListener("error", (event) => errors.push(event.message));
  addEventListener("securitypolicyviolation", (event) => errors.push(`the page asked for ${event.blockedURI}`));

  /** @type {(selector: string) => Element[]} */
  const all = (selector) => [...document.querySelectorAll(selector)];

  /** @type {(selector: string) => string} */
  const text = (selector) => document.querySelector(selector)?.textContent?.replaceAll("\u00a0", " ") ?? "";

  function look() {
    const shape = document.querySelector("#plot .iterate");
    if (shape && !(shape instanceof SVGPolygonElement)) throw new Error("the iterate is no polygon");
    const states = all("#plot circle.state").map(
      (dot) => new DOMPoint(Number(dot.getAttribute("cx")), Number(dot.getAttribute("cy"))),
    );
    return {
      errors,
      title: text("h1"),
      listing: text("#listing"),
      counter: text("#counter"),
      address: location.hash,
      images: all("img").length,
      lit: all("#graph .node.lit text").map((node) => node.textContent),
      plotted: text("#values .plotted span"),
      tone: shape?.parentElement?.getAttribute("class"),
      corners: new Set(shape?.getAttribute("points")?.split(" ")).size,
      states: states.length,
      statesInside: states.filter((state) => shape?.isPointInFill(state) || shape?.isPointInStroke(state)).length,
    };
  }

  /** @param {string} action */
  async function perform(action) {
    const [verb, ...words] = action.split(" ");
    if (verb === "wait") return new Promise((resolve) => setTimeout(resolve, Number(words[0])));
    if (verb === "key") return document.body.dispatchEvent(new KeyboardEvent("keydown", { key: words[0], bubbles: true }));
    const target = document.querySelector(verb === "click" ? words.join(" ") : words[0]);
    if (verb === "click" && target instanceof HTMLElement) return target.click();
    if (!(target instanceof HTMLSelectElement)) return errors.push(`cannot ${action}`);
    target.value = words[1];
    return target.dispatchEvent(new Event("change"));
  }

  addEventListener("load", async () => {
    const views = [look()];
    for (const action of actions) {
      await perform(action);
      views.push(look());
    }
    const result = Object.assign(document.createElement("script"), { type: "text/plain" });
    result.text = JSON.stringify(views).replaceAll("<", "\\u003c");
    document.body.append(result);
  });
})();
