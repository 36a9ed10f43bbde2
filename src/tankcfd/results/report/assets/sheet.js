// The flow sheet, as sheet.py lays it out.

function renderSheet({ bounds, boxes, arrows, labels }) {
  const picture = svg(
    "svg",
    { viewBox: bounds.join(" "), style: `max-width: ${1.15 * bounds[2]}px`, role: "img", "aria-label": "Flow sheet" },
    boxes.map((box) => svg("path", { d: `${through(box.points)}Z`, fill: box.fill, stroke: AXIS_COLOUR })),
    arrows.map(({ points, colour }) => arrow(points, colour)),
    labels.map((label) => text(label.x, label.y, label.text, label.anchor, { "font-weight": label.bold && 600 })),
  );
  return html("figure", { class: "sheet" }, picture);
}
