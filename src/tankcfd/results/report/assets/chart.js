// Line and scatter charts.
//
// A curve has `x` and `y`, or in place of one of them `frames`, which the slider chooses from. It may have a `name`,
// `dots`, and `loose` for dots with no line. A chart may have a `legend` title, `marks` (dashed lines at an x or y), an error
// `bar`, `names` for an x that counts categories, `downwards` (the range of a y that is a depth), `logarithmic` x,
// and `tight` to keep 0 off an axis.

const CURVE_COLOURS = ["#1668c4", "#d9480f", "#2b8a3e", "#9c36b5", "#b8860b", "#0e9bb5", "#c2257c", "#495057"];
/** Width and height, by how many charts stand side by side. */
const CHART_SIZES = { 1: [960, 290], 2: [470, 270], 3: [312, 220] };

function chartScales(chart, width, height) {
  const valuesOn = (axis) => chart.curves.flatMap((curve) => (curve[axis] ? [curve[axis]] : curve.frames));
  const bar = chart.bar ? [[chart.bar.low, chart.bar.high]] : [];
  const yRange = chart.downwards ?? roundRange(extent([...valuesOn("y"), ...bar]), 5, chart.tight);
  const top = chart.marks?.some((mark) => "x" in mark) ? 32 : 10;
  const y = linearScale(yRange, chart.downwards ? [top, height - 40] : [height - 40, top], 6);
  const titleGap = 16 + 6.8 * Math.max(3, ...y.ticks.map(([, label]) => label.length));
  const [pixels, count] = [[titleGap + 14, width - 14], Math.min(9, width / 70)];
  let [low, high] = extent(valuesOn("x"));
  if (chart.names) return { x: namedScale(chart.names, pixels), y, titleGap };
  if (chart.logarithmic && low > 0 && high > 30 * low) return { x: logScale([low, high], pixels), y, titleGap };
  if (chart.downwards || isFlat([low, high])) [low, high] = roundRange([low, high], 5);
  else if (chart.tight) [low, high] = [low - 0.05 * (high - low), high + 0.05 * (high - low)];
  else if (low > 0 && low < 0.05 * high) [low, high] = [0, high + low];
  return { x: linearScale([low, high], pixels, high >= 1e4 || high < 0.01 ? count / 1.5 : count), y, titleGap };
}

/** Path data for a curve's line, broken where it has no value, and for its dots, of which each pixel gets one. */
function curvePaths(curve, frame, x, y) {
  const [xs, ys] = [curve.x ?? curve.frames.at(frame), curve.y ?? curve.frames.at(frame)];
  const dots = new Set();
  let [line, pen] = ["", "M"];
  for (let at = 0; at < xs.length; at++) {
    const [across, up] = [x(xs[at]), y(ys[at])];
    const isKnown = Number.isFinite(across + up);
    if (isKnown && !curve.loose) line += `${pen}${across.toFixed(1)} ${up.toFixed(1)}`;
    if (isKnown && curve.dots) dots.add(`M${Math.round(across)} ${Math.round(up)}h0`);
    pen = isKnown ? "L" : "M";
  }
  return [line, [...dots].join("")];
}

function chartMarks(chart, x, y) {
  const dashed = (d) => svg("path", { d, stroke: AXIS_COLOUR, "stroke-dasharray": "4 3" });
  const rowEnds = [-Infinity, -Infinity];
  const marks = [...(chart.marks ?? [])].sort((one, other) => one.x - other.x).map((mark) => {
    if ("y" in mark) return [dashed(`M${x.from} ${y(mark.y)}H${x.to}`), text(x.to, y(mark.y) - 4, mark.label, "end")];
    const [at, half] = [x(mark.x), 3.4 * mark.label.length + 2];
    const row = at - half > rowEnds[0] ? 0 : at - half > rowEnds[1] ? 1 : Number(rowEnds[1] < rowEnds[0]);
    rowEnds[row] = at + half;
    const top = y.to - 14 * row;
    return at <= x.to && [dashed(`M${at} ${y.from}V${top}`), text(at, top - 4, mark.label, "middle", { class: "halo" })];
  });
  if (!chart.bar) return marks;
  const [at, low, high] = [x(chart.bar.x), y(chart.bar.low), y(chart.bar.high)];
  const d = `M${at - 6} ${low}h12M${at} ${low}V${high}M${at - 6} ${high}h12`;
  return [marks, svg("path", { class: "error-bar", d, stroke: "#14181c", "stroke-width": 1.5 })];
}

function renderChart(chart, width, height) {
  const { x, y, titleGap } = chartScales(chart, width, height);
  const drawn = chart.curves.map((curve, at) => {
    const pen = { stroke: CURVE_COLOURS[at % CURVE_COLOURS.length], "stroke-linecap": "round", "stroke-linejoin": "round" };
    const isCrowd = (curve.x ?? curve.y).length > 300;
    const dots = { "stroke-width": isCrowd ? 3 : 6.5, "stroke-opacity": isCrowd ? 0.6 : 1 };
    return [svg("path", { class: "curve", ...pen, "stroke-width": 1.8 }), svg("path", { class: "dots", ...pen, ...dots })];
  });
  const show = (frame) => {
    chart.curves.forEach((curve, at) => {
      curvePaths(curve, frame, x, y).forEach((d, part) => drawn[at][part].setAttribute("d", d));
    });
  };
  show(-1);
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${chart.y} against ${chart.x}` },
    axes(x, y, chart.x, chart.y, { grid: true, titleGap }),
    chartMarks(chart, x, y),
    drawn,
  );
  const named = chart.curves.map((curve, at) => [curve.name, CURVE_COLOURS[at]]).filter(([name]) => name);
  return Object.assign(html("figure", { class: "chart" }, picture, named.length && legend(named, chart.legend)), { show });
}

function renderCharts({ charts, title }) {
  const across = charts.length > 6 || charts.length === 3 ? 3 : charts.length === 1 ? 1 : 2;
  const figures = charts.map((chart) => renderChart(chart, ...CHART_SIZES[across]));
  const grid = html("div", { class: "charts", style: `--across: ${across}` }, figures);
  const show = (frame) => figures.forEach((figure) => figure.show(frame));
  return Object.assign(html("div", {}, title && html("h3", {}, title), grid), { show });
}
