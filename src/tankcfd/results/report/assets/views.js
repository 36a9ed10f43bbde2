// Where a tank's views go on the page: one alone, or a profile with the cross-section beside it and the plan below.

const PAGE_WIDTH = 960;
const VIEW_MARGINS = { left: 62, right: 96, top: 24, bottom: 42, between: 72 };
const THINNEST_VIEW = 64;

/** Pixels per metre on each axis. All are equal, unless a view would then be too thin to read. */
function viewScales(size, views) {
  const isSolid = views.length > 1;
  const [across, up] = isSolid ? [[0, 1], [2, 1]] : views[0].axes.map((axis) => [axis]);
  const total = (axes, scales) => axes.reduce((sum, axis) => sum + size[axis] * scales[axis], 0);
  const width = PAGE_WIDTH - VIEW_MARGINS.left - VIEW_MARGINS.right - (isSolid ? VIEW_MARGINS.between : 0);
  let scale = Math.min(width / total(across, [1, 1, 1]), (isSolid ? 480 : 400) / total(up, [1, 1, 1]));
  const stretch = size.map((length) => [1, 2, 5, 10, 20, 50, 100].find((times) => length * scale * times >= THINNEST_VIEW) ?? Math.ceil(THINNEST_VIEW / length / scale));
  scale = Math.min(scale, width / total(across, stretch));
  return { scales: stretch.map((times) => times * scale), stretch };
}

/** For each view its scales `x` and `y`, `toPixels` and `pixelsPerMetre`; and the extent of them all. */
function arrangeViews(size, views) {
  const { scales, stretch } = viewScales(size, views);
  const { left, top, bottom, between } = VIEW_MARGINS;
  const lengths = size.map((length, axis) => length * scales[axis]);
  const corners = [[left, top], [left + lengths[0] + between, top], [left, 2 * top + lengths[2] + bottom]];
  const placed = views.map((view, at) => {
    const [[across, up], [x0, y0]] = [view.axes, corners[at]];
    const x = linearScale([0, size[across]], [x0, x0 + lengths[across]], Math.max(2, lengths[across] / 55));
    const y = linearScale([0, size[up]], [y0 + lengths[up], y0], Math.max(2, lengths[up] / 30));
    const ratio = stretch[up] / stretch[across];
    const stretched = ratio === 1 ? "" : `, ${"xyz"[ratio > 1 ? up : across]} stretched ${formatted(Math.max(ratio, 1 / ratio), 3)}×`;
    const toPixels = (point) => [x(point[0]), y(point[1])];
    return { ...view, x, y, toPixels, stretched, pixelsPerMetre: [scales[across], scales[up]] };
  });
  const right = Math.max(...placed.map((view) => view.x.to));
  return { placed, right, height: Math.max(...placed.map((view) => view.y.from)) + bottom };
}

function viewAxes(view, title) {
  const [across, up] = view.axes.map((axis) => `${"xyz"[axis]} (m)`);
  const titleGap = 22 + 6.5 * Math.max(1, ...view.y.ticks.map(([, label]) => label.length));
  const heading = title + view.stretched;
  const isCramped = view.x.from > PAGE_WIDTH / 2 && 6 * heading.length > view.x.to - view.x.from;
  return [
    axes(view.x, view.y, across, up, { titleGap }),
    text(isCramped ? view.x.to : view.x.from, view.y.to - 7, heading, isCramped ? "end" : "start", { class: "tick" }),
  ];
}
