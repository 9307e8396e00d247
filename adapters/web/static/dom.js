// Views are plain descriptions, and `render` brings the document in line with them in place, so
// that focus, scrolling and a half-made click survive each second's update. Strings only ever
// become text nodes or attribute values.

const SVG = "http://www.w3.org/2000/svg";

/** `h("td.number", {title}, ...children)`. The properties may be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object && !("tag" in rest[0]);
  const props = hasProps ? { ...rest.shift() } : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { tag, props, children: rest };
}

export function render(parent, views) {
  const list = [views].flat(Infinity);
  list.forEach((view, index) => {
    const old = parent.childNodes[index];
    const node = fits(old, view) ? old : create(parent, view);
    if (node !== old) old ? old.replaceWith(node) : parent.append(node);
    update(node, view);
  });
  while (parent.childNodes.length > list.length) parent.lastChild.remove();
}

/** A `draw(element)` property stands in for children that depend on the element's size. */
export function redraw(element) {
  render(element, element.view.props.draw?.(element) ?? element.view.children);
}

function fits(node, view) {
  if (!view?.tag) return node?.nodeType === Node.TEXT_NODE;
  return node?.view?.tag === view.tag && node.view.props.key === view.props.key;
}

function create(parent, view) {
  if (!view?.tag) return document.createTextNode("");
  const isSvg = view.tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

function update(node, view) {
  if (!view?.tag) {
    const text = isAbsent(view) ? "" : String(view);
    if (node.data !== text) node.data = text;
    return;
  }
  const before = node.view?.props ?? {};
  for (const name in { ...before, ...view.props }) {
    if (before[name] !== view.props[name]) setProperty(node, name, view.props[name]);
  }
  node.view = view;
  redraw(node);
}

function setProperty(element, name, value) {
  if (name === "key" || name === "draw") return;
  if (name.startsWith("on")) element[name] = value ?? null;
  else if (isAbsent(value)) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}

const isAbsent = (value) => value === null || value === undefined || value === false;
