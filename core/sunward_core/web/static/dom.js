// Building the page from text. Nothing here parses markup, so what users typed stays text.

export const slot = (root, name) => root.querySelector(`[data-slot="${name}"]`);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child != null));
  return made;
}

export function icon(name) {
  const made = document.querySelector(".brand .icon").cloneNode(true);
  made.firstElementChild.setAttribute("href", `#i-${name}`);
  return made;
}

/** Leaves what has not changed alone, so a selection survives and a screen reader stays quiet. */
export function fill(target, ...children) {
  const fresh = element("div", "", ...children);
  if (fresh.innerHTML !== target.innerHTML) target.replaceChildren(...fresh.childNodes);
}

export function fillSlots(root, texts) {
  for (const [name, text] of Object.entries(texts)) fill(slot(root, name), text);
}

/** "12.5 kWh" as a figure and a small unit. */
export function withUnit(text) {
  const [figure, ...unit] = text.split(" ");
  return unit.length ? [figure, element("small", "", ` ${unit.join(" ")}`)] : [figure];
}

export const banner = (tone, ...text) =>
  element("p", `banner ${tone}`, icon("alert"), element("span", "", ...text));
