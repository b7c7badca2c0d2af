export type Child = Node | string | false | null | undefined;

/** Strings become text nodes. Nothing on the page is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string>> = {},
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...present(children));
  return made;
}

export function present(children: readonly Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

/** In our own sentences, backticks mark commands. */
export function sentence(text: string, className = "note"): HTMLElement {
  const parts = text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? element("code", {}, part) : part));
  return element("p", { class: className }, ...parts);
}

export function panel(id: string, title: string, aside: string, ...children: readonly Child[]): HTMLElement {
  const heading = element("h2", { id: `${id}-title`, tabindex: "-1" }, title);
  const header = element("header", {}, heading, aside && element("p", {}, aside));
  return element("section", { id, class: "panel", "aria-labelledby": heading.id }, header, ...children);
}

export function table(
  className: string,
  columns: readonly (readonly [title: string, className: string])[],
  rows: readonly HTMLElement[],
): HTMLElement {
  const titles = columns.map(([title, name]) => element("th", { scope: "col", class: name }, title));
  const head = element("thead", {}, element("tr", {}, ...titles));
  return element("table", { class: className }, head, element("tbody", {}, ...rows));
}

/** It takes the focus, so that arrow keys can scroll it. */
export function scroller(label: string, content: HTMLElement): HTMLElement {
  return element("div", { class: "scroller", tabindex: "0", role: "group", "aria-label": label }, content);
}

/** `start` and `length` are shares of its track. The figures beside it say the same in text. */
export function bar(length: number, colour: string, start = 0): HTMLElement {
  const fill = element("span", { class: `colour-${colour}` });
  fill.style.left = `min(${start * 100}%, 100% - 3px)`;
  fill.style.width = `${length * 100}%`;
  return element("div", { class: "track", "aria-hidden": "true" }, fill);
}
