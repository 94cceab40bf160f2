// Builds elements. A string is always a text node: nothing on the page is ever parsed as markup.
export type Content = Node | string | false | undefined;

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  classes = "",
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Content[]): void {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function svg(tag: string, attributes: Record<string, string | number>, ...children: Content[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  fill(element, ...children);
  return element;
}

export function button(classes: string, action: () => void, ...children: Content[]): HTMLButtonElement {
  return Object.assign(html("button", classes, ...children), { onclick: action });
}

/** Scrolls `pane` alone, and only if `element` is near or beyond its edge. */
export function reveal(pane: HTMLElement, element: Element, margin: number): void {
  const [outer, inner] = [pane.getBoundingClientRect(), element.getBoundingClientRect()];
  const room = Math.min(margin, outer.height / 3);
  const [above, below] = [inner.top - outer.top - room, inner.bottom - outer.bottom + room];
  if (above < -outer.height / 2 || below > outer.height / 2) pane.scrollTop += (above + below) / 2;
  else pane.scrollTop += above < 0 ? above : Math.max(below, 0);
}
