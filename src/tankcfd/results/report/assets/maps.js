// Maps of a tank's fields: a canvas for the colours of each view, under an SVG of axes, plates and streamlines.
// A frame has a cut for each view, with one byte for each block; see `quantise` in planes.py.

const SOLID = 255;

function decoded(cut, code) {
  return cut.low + (cut.high - cut.low) * (code / (SOLID - 1)) ** 2;
}

/** The value under which lie all but a hundredth of a cut's blocks. */
function nearPeak(cut) {
  const counts = new Uint32Array(256);
  for (const code of cut.codes) counts[code]++;
  let [code, spare] = [SOLID - 1, (cut.codes.length - counts[SOLID]) / 100];
  while (code > 0 && (spare -= counts[code]) >= 0) code--;
  return decoded(cut, code);
}

/** The range of the colours. It stops short of a lone `peak`, such as at a plate's tip, that would hide the rest. */
function colourRange(frames) {
  const cuts = frames.flat();
  const [low, peak] = extent(cuts.map((cut) => [cut.low, cut.high]));
  const most = Math.max(...cuts.map((cut) => (cut.nearPeak ??= nearPeak(cut))));
  const isCapped = peak - low > 1.5 * (most - low) && most - low > 1e-3 * (peak - low);
  return { low, high: isCapped ? most : peak, peak, isFlat: isFlat([low, peak]) };
}

function paint(canvas, view, cut, range, colours) {
  const shades = Array.from({ length: SOLID }, (_, code) => {
    const share = range.isFlat ? 0.5 : (decoded(cut, code) - range.low) / (range.high - range.low);
    return [...colours[Math.round(255 * Math.min(1, Math.max(0, share)))], 255];
  });
  const table = new Uint32Array(Uint8Array.from([...shades.flat(), 0, 0, 0, 0]).buffer);
  const image = new ImageData(canvas.width, canvas.height);
  const [pixels, stride] = [new Uint32Array(image.data.buffer), view.lines[1].length - 1];
  let at = 0;
  for (const row of view.rows) {
    for (const column of view.columns) pixels[at++] = table[cut.codes[column * stride + row]];
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function colourBar(range, colours, unit, x, [top, bottom]) {
  const swatch = (y, height, colour) => svg("rect", { x, y, width: 13, height, fill: `rgb(${colour})`, "shape-rendering": "crispEdges" });
  const heading = text(x, top - 10, unit, "start");
  if (range.isFlat) return [heading, swatch(top, bottom - top, colours[128]), text(x + 18, (top + bottom) / 2, formatted(range.peak), "start")];
  const isCapped = range.peak > range.high;
  const y = linearScale([range.low, range.high], [bottom, top + (isCapped ? 10 : 0)], Math.max(2.5, (bottom - top) / 32));
  const step = (y.from - y.to) / 64;
  return [
    heading,
    Array.from({ length: 64 }, (_, at) => swatch(y.from - (at + 1) * step, step + 0.5, colours[4 * at + 2])),
    isCapped && svg("path", { d: `M${x} ${y.to}h13l-6.5 -10Z`, fill: `rgb(${colours[255]})` }),
    svg("path", { d: y.ticks.map(([value]) => `M${x + 13} ${y(value)}h3`).join(""), stroke: AXIS_COLOUR }),
    y.ticks.map(([value, label]) => text(x + 19, y(value) + 4, label, "start", { class: "tick" })),
  ];
}

/** Adds what all the maps of a view share: the block under each pixel, and the streamlines. */
function prepareView(view) {
  const [columns, rows] = view.lines.map((lines, axis) => {
    const count = Math.max(1, Math.round(1.5 * lines.at(-1) * view.pixelsPerMetre[axis]));
    return Int32Array.from({ length: count }, (_, at) => blockAt(lines, ((at + 0.5) / count) * lines.at(-1)));
  });
  const paths = view.velocity && streamlinePaths(traceStreamlines(view, view.pixelsPerMetre), view.toPixels);
  return { ...view, columns, rows: rows.reverse(), paths };
}

function mapOverlay(view, isSlice) {
  const isCut = ({ depth }) => !isSlice || (depth[0] <= view.position && view.position <= depth[1]);
  const openings = view.shapes.filter((shape) => /^(in|out)lets$/.test(shape.kind) && shape.form === "line" && isCut(shape));
  const walls = view.walls.map((wall) => through(wall.map(view.toPixels))).join("");
  const place = isSlice ? ` at ${"xyz"[3 - view.axes[0] - view.axes[1]]} = ${formatted(view.position, 3)} m` : "";
  return [
    view.paths && svg(
      "g",
      { class: "streamlines", opacity: 0.7 },
      svg("path", { d: view.paths.strokes + view.paths.heads, stroke: "#00000030", "stroke-width": 2 }),
      svg("path", { d: view.paths.strokes, stroke: "white", "stroke-width": 0.8 }),
      svg("path", { d: view.paths.heads, fill: "white" }),
    ),
    svg("path", { d: walls, stroke: "white", "stroke-width": 5 }),
    svg("path", { class: "walls", d: walls, stroke: "#14181c", "stroke-width": 3 }),
    viewAxes(view, view.name + place),
    openings.map((shape) => drawShape(shape, view)),
  ];
}

/** The value under the pointer, or "" over a solid or the margins. */
function readingAt(event, picture, views, cuts, unit) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  const at = views.findIndex((view) => x >= view.x.from && x < view.x.to && y > view.y.to && y <= view.y.from);
  if (at < 0) return "";
  const { lines, pixelsPerMetre, axes: names, ...view } = views[at];
  const point = [(x - view.x.from) / pixelsPerMetre[0], (view.y.from - y) / pixelsPerMetre[1]];
  const code = cuts[at].codes[blockAt(lines[0], point[0]) * (lines[1].length - 1) + blockAt(lines[1], point[1])];
  const place = point.map((value, axis) => `${"xyz"[names[axis]]} = ${formatted(value, 3)} m`).join(", ");
  return code === SOLID ? "" : ` · about ${formatted(decoded(cuts[at], code), 3)} ${unit} at ${place}`;
}

function renderMap(map, views, { right, height }) {
  const colours = map.ofFlow ? PLASMA : VIRIDIS;
  const canvases = views.map(({ x, y, columns, rows }) => {
    const [across, down] = [(pixels) => `${(100 * pixels) / PAGE_WIDTH}%`, (pixels) => `${(100 * pixels) / height}%`];
    const style = `left: ${across(x.from)}; width: ${across(x.to - x.from)}; top: ${down(y.to)}; height: ${down(y.from - y.to)}`;
    return html("canvas", { width: columns.length, height: rows.length, style });
  });
  const [bar, span, reading] = [svg("g", { class: "colour-bar" }), html("span"), html("span", { class: "reading" })];
  const overlays = views.map((view) => mapOverlay(view, views.length > 1));
  const picture = svg("svg", { viewBox: `0 0 ${PAGE_WIDTH} ${height}`, role: "img", "aria-label": `Map of ${map.title}` }, overlays, bar);
  const barEnds = [VIEW_MARGINS.top, Math.min(height - VIEW_MARGINS.bottom, 300)];
  let cuts;
  const show = (frame, isFixed) => {
    cuts = map.frames.at(frame);
    const [own, range] = [colourRange([cuts]), colourRange(isFixed ? map.frames : [cuts])];
    views.forEach((view, at) => paint(canvases[at], view, cuts[at], range, colours));
    bar.replaceChildren(svg("g", {}, colourBar(range, colours, map.unit, right + 20, barEnds)));
    const values = own.isFlat ? formatted(own.peak) : `${formatted(own.low, 3)} to ${formatted(own.peak, 3)}`;
    span.textContent = ` · ${values} ${map.unit}${views.length > 1 ? " in these planes" : own.isFlat ? " throughout" : ""}`;
  };
  picture.addEventListener("pointermove", (event) => (reading.textContent = readingAt(event, picture, views, cuts, map.unit)));
  picture.addEventListener("pointerleave", () => (reading.textContent = ""));
  const caption = html("figcaption", {}, map.title, span, reading);
  return Object.assign(html("figure", { class: "map" }, caption, html("div", { class: "stack" }, canvases, picture)), { show });
}

function renderMaps({ size, views, maps }) {
  const arranged = arrangeViews(size, views);
  const prepared = arranged.placed.map(prepareView);
  const figures = maps.map((map) => renderMap(map, prepared, arranged));
  const all = html("div", {}, figures);
  const width = ({ low, high }) => high - low;
  // One scale for all times is the fairer, unless it would wash out the last frame, which is the one that is printed.
  let isFixed = maps.every(({ frames }) => width(colourRange([frames.at(-1)])) >= 0.3 * width(colourRange(frames)));
  let shown = -1;
  all.show = (frame) => {
    shown = frame;
    figures.forEach((figure) => figure.show(frame, isFixed));
  };
  const fix = (checked) => {
    isFixed = checked;
    all.show(shown);
  };
  all.controls = [
    maps[0]?.frames.length > 1 && checkbox("One scale for all times", isFixed, fix),
    views[0].velocity && checkbox("Streamlines", true, (checked) => all.classList.toggle("no-streamlines", !checked)),
  ];
  all.show(shown);
  return all;
}
