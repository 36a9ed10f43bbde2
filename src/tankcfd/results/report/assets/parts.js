// A tank's plates, openings, zones and probes, to scale and named.

const WATER = "#eef5fa";

function drawShape(shape, view) {
  const points = shape.points.map(view.toPixels);
  const [colour, d] = [shape.colour, through(points)];
  if (shape.kind === "gaps") {
    const dashes = shape.through ? undefined : "3 3";
    if (shape.form === "area") return svg("path", { d: `${d}Z`, fill: WATER, stroke: colour, "stroke-dasharray": "3 3" });
    return svg("path", { d, stroke: WATER, "stroke-width": 5, "stroke-dasharray": dashes });
  }
  if (shape.form === "dot") return svg("circle", { cx: points[0][0], cy: points[0][1], r: 4.5, fill: colour, stroke: "white" });
  if (shape.form === "line") {
    const isFaint = shape.kind === "probes" || shape.kind === "injections";
    const width = isFaint ? 1.5 : shape.kind === "plates" ? 3.5 : 5;
    return svg("path", { d, stroke: colour, "stroke-width": width, "stroke-dasharray": isFaint && "5 3" });
  }
  const opacity = shape.kind === "obstacles" ? 0.4 : 0.14;
  return svg("path", { d: `${d}Z`, fill: colour, "fill-opacity": opacity, stroke: colour });
}

function centreOf(shape, view) {
  const points = shape.points.map(view.toPixels);
  return [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
}

/** An opening's arrow lies inside the tank, clear of the axes. */
function shapeArrow(shape, view) {
  const [x, y] = centreOf(shape, view);
  const along = (pixels) => [x + shape.arrow[0] * pixels, y - shape.arrow[1] * pixels];
  return (shape.kind === "outlets" ? [-26, -5] : [4, 25]).map(along);
}

/** Each name goes to the nearest free place inside the view; in a crowd, some are left to the tooltips. */
function shapeLabels(view) {
  const taken = view.shapes.filter((shape) => shape.arrow || shape.form === "dot").map((shape) => {
    const ends = shape.arrow ? shapeArrow(shape, view) : [centreOf(shape, view)];
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent([ends.map((end) => end[axis])]));
    return [left - 3, right + 3, top - 4, bottom + 4];
  });
  const isFree = ([left, right, top, bottom]) =>
    left > view.x.from && right < view.x.to && top > view.y.to && bottom < view.y.from &&
    taken.every((box) => right < box[0] || left > box[1] || bottom < box[2] || top > box[3]);
  return view.shapes.filter((shape) => shape.name).reverse().map((shape) => {
    const name = shortened(shape.name, 28);
    const [[x, y], half] = [centreOf(shape, view), 3.3 * name.length + 1];
    const beside = [half + 7, -half - 7, half + 31, -half - 31];
    const shifts = shape.form === "area" ? [0, ...beside] : [...beside, 0];
    const boxes = [0, -15, 15, -30, 30].flatMap((down) => shifts.map((dx) => [x + dx - half, x + dx + half, y + down - 7, y + down + 7]));
    const box = boxes.find(isFree);
    if (!box) return null;
    taken.push(box);
    return text(box[0] + half, box[3] - 3, name, "middle", { class: "halo", style: `fill: ${shape.colour}` });
  });
}

function renderLayout({ size, views, legend: entries }) {
  const { placed, height } = arrangeViews(size, views);
  const drawn = placed.map((view) => [
    svg("rect", { x: view.x.from, y: view.y.to, width: view.x.to - view.x.from, height: view.y.from - view.y.to, fill: WATER }),
    viewAxes(view, view.name),
    view.shapes.map((shape) => svg("g", {}, shape.name && svg("title", {}, shape.name), drawShape(shape, view))),
    view.shapes.filter((shape) => shape.arrow).map((shape) => arrow(shapeArrow(shape, view), shape.colour)),
    shapeLabels(view),
  ]);
  const picture = svg("svg", { viewBox: `0 0 ${PAGE_WIDTH} ${height}`, role: "img", "aria-label": "The tank and its parts" }, drawn);
  return html("figure", { class: "layout" }, picture, legend(entries));
}
