// Pages are descriptions, patched into the document in place, so that focus and clicks survive each live frame.
// Text only ever becomes a text node: nothing that a user typed is parsed as HTML.

const SVG = "http://www.w3.org/2000/svg";

// h("p.note", {title: "..."}, children). `key` tells elements apart; `mount` takes over an element's inside.
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const given = rest[0]?.constructor === Object && !rest[0].isNode ? rest.shift() : {};
  const names = [...classes, given.class].filter(Boolean).join(" ");
  return { isNode: true, tag, props: { ...given, class: names || null }, children: rest };
}

export function patch(parent, ...children) {
  const wanted = children.flat(Infinity).map((child) => (child === 0 || child ? child : ""));
  wanted.forEach((child, index) => {
    let node = parent.childNodes[index];
    const fits = child.isNode ? node?.localName === child.tag && node.props?.key === child.props.key : node instanceof Text;
    if (!fits) {
      const made = child.isNode ? create(parent, child.tag) : new Text();
      if (node) node.replaceWith(made); else parent.append(made);
      node = made;
    }
    if (child.isNode) update(node, child);
    else if (node.data !== String(child)) node.data = child;
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function create(parent, tag) {
  return tag === "svg" || parent.namespaceURI === SVG ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, { props, children }) {
  const before = node.props;
  node.props = props;
  for (const name of new Set([...Object.keys(before ?? {}), ...Object.keys(props)])) {
    const value = props[name];
    if (value === before?.[name] || name === "key" || name === "mount") continue;
    if (name.startsWith("on")) node[name] = value ?? null;
    else if (value == null || value === false) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
  if (!props.mount) patch(node, children);
  else if (!before) props.mount(node);
}

export const button = (label, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, label);

// On a phone each row becomes a block, and its cells are labelled by their headings.
export function table(headings, rows, empty = "") {
  if (!rows.length) return h("p.soft", empty);
  return h("table",
    h("thead", h("tr", headings.map((heading) => h("th", { scope: "col" }, heading)))),
    h("tbody", rows.map(({ cells, ...props }) => h("tr", props, cells.map((cell, i) => h("td", { "data-label": headings[i] }, cell))))));
}

export const facts = (pairs) => h("dl.facts", pairs.filter(Boolean).map(([name, value]) => h("div", h("dt", name), h("dd", value))));
