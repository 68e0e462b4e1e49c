// Keeps a page up to date by fetching it again and changing what differs.

const leastPause = 1000; // milliseconds between updates
const patience = 15000; // milliseconds for one update

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const button = /** @type {HTMLButtonElement} */ (document.getElementById("live"));
let paused = false;

/** @param {"live" | "paused" | "offline"} state */
function show(state) {
  button.className = button.textContent = state;
  button.hidden = false;
}

/**
 * Makes a node like another. What can stay does, and so keeps focus and hover.
 * @param {ChildNode} node
 * @param {ChildNode} model
 */
function patch(node, model) {
  if (node.isEqualNode(model)) return;
  if (!(node instanceof HTMLElement) || !node.cloneNode().isEqualNode(model.cloneNode())) {
    node.replaceWith(model);
    return;
  }
  const children = [...node.childNodes];
  const models = [...model.childNodes];
  models.forEach((child, i) => (children[i] ? patch(children[i], child) : node.append(child)));
  children.slice(models.length).forEach((child) => child.remove());
}

/** Whether an update would be unseen, or would get in the way. */
function unwanted() {
  const selection = getSelection();
  return paused || document.hidden || (selection?.type === "Range" && main.contains(selection.anchorNode));
}

/** @returns {Promise<boolean>} whether the server gave a page */
async function update() {
  // A password in the page's own address would make fetch refuse it.
  const address = location.origin + location.pathname + location.search;
  const response = await fetch(address, { signal: AbortSignal.timeout(patience) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const model = page.querySelector("main");
  if (!model || !page.getElementById("live")) return false;
  if (!unwanted()) {
    patch(main, model);
    document.title = page.title;
  }
  return true;
}

async function keepUpdating() {
  const began = performance.now();
  if (!unwanted()) {
    const online = await update().catch(() => false);
    if (!paused) show(online ? "live" : "offline");
  }
  // A page that is slow to make is asked for less often.
  setTimeout(keepUpdating, Math.min(Math.max(leastPause, 10 * (performance.now() - began)), patience));
}

button.addEventListener("click", () => {
  paused = !paused;
  show(paused ? "paused" : "live");
});
show("live");
setTimeout(keepUpdating, leastPause);
