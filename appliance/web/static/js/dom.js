// Making and changing elements. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const element = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const badge = (tone, words) => element("span", { class: `badge ${tone}` }, words);
export const banner = (tone, words) => element("p", { class: `banner ${tone}` }, words);

// These two leave alone what has not changed, so that a selection stays and a screen reader keeps quiet.

/** `target` is an element, or its id. */
export function setText(target, text) {
  const node = target instanceof Node ? target : byId(target);
  if (node.textContent === String(text)) return;
  // Changing a text node costs the browser far less than replacing it. An empty one would defeat `:empty`.
  if (text && node.firstChild instanceof Text && !node.firstChild.nextSibling) node.firstChild.data = text;
  else node.textContent = text;
}

const shown = new Map();

export function setList(id, items, render) {
  const key = JSON.stringify(items);
  if (shown.get(id) !== key) byId(id).replaceChildren(...items.map(render));
  shown.set(id, key);
}
