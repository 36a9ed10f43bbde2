// Making elements. Strings among the children become text nodes, so nothing from a case is ever read as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function text(x, y, content, anchor = "middle", attributes = {}) {
  return svg("text", { x, y, "text-anchor": anchor, ...attributes }, content);
}

/** SVG path data through points in pixels. */
function through(points) {
  return points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
}

/** SVG path data for the head of an arrow that goes from one point to another. */
function arrowhead([fromX, fromY], [x, y], size) {
  const angle = Math.atan2(y - fromY, x - fromX);
  const barb = (turn) => [x - size * Math.cos(angle + turn), y - size * Math.sin(angle + turn)];
  return `${through([[x, y], barb(0.42), barb(-0.42)])}Z`;
}

function arrow(points, colour) {
  return [
    svg("path", { d: through(points), stroke: colour, "stroke-width": 1.6 }),
    svg("path", { d: arrowhead(points.at(-2), points.at(-1), 8), fill: colour, stroke: colour }),
  ];
}

/** Entries are [name, colour]. */
function legend(entries, title) {
  const entry = ([name, colour]) => html("span", {}, html("i", { style: `background: ${colour}` }), name);
  return html("div", { class: "legend" }, title && html("span", {}, `${title}:`), entries.map(entry));
}

function checkbox(label, checked, changed) {
  const box = html("input", { type: "checkbox", checked });
  box.addEventListener("change", () => changed(box.checked));
  return html("label", {}, box, ` ${label}`);
}

function shortened(name, most) {
  return name.length > most ? `${name.slice(0, most - 1)}…` : name;
}
