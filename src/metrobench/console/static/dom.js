// Building the page, and asking the console. Text from a file only ever becomes a text node.

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export function table(headings, rows) {
  const row = (tag, cells) => el("tr", {}, ...cells.map((cell) => el(tag, {}, ...[cell].flat())));
  return el("table", {}, headings && row("th", headings), ...rows.map((cells) => row("td", cells)));
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const shown = new WeakMap();

// Only when the data has changed, or a button would be replaced under the pointer.
export function fill(element, data, build) {
  const now = JSON.stringify(data);
  if (shown.get(element) === now) return;
  shown.set(element, now);
  element.replaceChildren(...[build()].flat().filter(Boolean));
}

async function ask(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw Object.assign(new Error(await response.text()), { refused: true });
  return response.json();
}

export const get = (name, query = {}, options = {}) => ask(`/api/${name}?${new URLSearchParams(query)}`, options);

export const post = (name, body = {}) =>
  ask(`/api/${name}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

// For what the operator does: a failure stays on the screen until it is dismissed.
export const showingErrors = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    const text = error.refused ? error.message : "the console did not answer, so that may not have been done.";
    $("trouble").firstChild.textContent = `Error: ${text}`;
    $("trouble").hidden = false;
  }
};
