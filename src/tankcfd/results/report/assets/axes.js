// Numbers, scales and axes.

const AXIS_COLOUR = "#5a6672";

function formatted(value, figures = 4) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(figures));
  let written = String(rounded);
  if (size >= 1e7 || (size && size < 1e-4)) written = rounded.toExponential().replace("+", "");
  else if (size >= 1e4) written = Math.round(value).toLocaleString("en");
  return written.replaceAll("-", "−");
}

/** The least and greatest finite values in some arrays. */
function extent(arrays) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const value of values) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

/** Whether a range is no more than rounding, which a chart or map must not blow up into a pattern. */
function isFlat([low, high]) {
  return high - low <= 1e-6 * Math.max(Math.abs(low), Math.abs(high)) + 1e-30;
}

function roundStep([low, high], count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= rough * 0.8);
}

/** A range widened to round numbers, and to 0 if that is near. */
function roundRange([low, high], count, tight) {
  if (isFlat([low, high])) {
    if (Math.abs(high) < 1e-30) return [0, 1];
    [low, high] = [Math.min(0, 1.2 * low), Math.max(0, 1.2 * high)];
  }
  if (low > 0 ? low < 0.4 * high && !tight : low > -1e-4 * high) low = 0;
  const step = roundStep([low, high], count);
  return [step * Math.floor(low / step + 1e-6), step * Math.ceil(high / step - 1e-6)];
}

/** About `count` round values in a range, as [value, label]. */
function ticks([low, high], count) {
  const step = roundStep([low, high], count);
  const first = Math.ceil(low / step - 1e-6);
  const values = Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, at) => (first + at) * step);
  const figures = step < 1 || high < 1e4 || high >= 1e7 ? 10 : 4;
  return values.map((value) => [value, step < 1 && high >= 1e4 ? String(+value.toPrecision(10)) : formatted(value, figures)]);
}

/** A function from values to pixels, with its `ticks`. */
function linearScale([low, high], [from, to], count) {
  const scale = (value) => from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(scale, { ticks: ticks([low, high], count), from, to });
}

function logScale([low, high], pixels) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.floor(Math.log10(high)) + 1];
  const powers = linearScale([first, last], pixels, Math.min(6, last - first));
  const marks = powers.ticks.map(([power]) => [10 ** power, formatted(10 ** power)]);
  return Object.assign((value) => powers(Math.log10(value)), powers, { ticks: marks });
}

function namedScale(names, pixels) {
  const scale = linearScale([-0.5, names.length - 0.5], pixels, 1);
  const every = Math.ceil(names.length / 8);
  const room = Math.max(4, Math.floor((Math.abs(pixels[1] - pixels[0]) * every) / names.length / 6.5));
  const marks = names.map((name, at) => [at, shortened(name, room)]).filter(([at]) => at % every === 0);
  return Object.assign(scale, { ticks: marks });
}

/** The frame of a plot, with its ticks and titles. `y` runs from the bottom unless the plot hangs downwards. */
function axes(x, y, xTitle, yTitle, { grid = false, titleGap = 38 } = {}) {
  const [left, right, top, bottom] = [x.from, x.to, Math.min(y.from, y.to), Math.max(y.from, y.to)];
  const marks = [
    ...x.ticks.map(([value]) => `M${x(value)} ${bottom}v4`),
    ...y.ticks.map(([value]) => `M${left} ${y(value)}h-4`),
  ];
  const lines = [
    ...x.ticks.map(([value]) => `M${x(value)} ${bottom}V${top}`),
    ...y.ticks.map(([value]) => `M${left} ${y(value)}H${right}`),
  ];
  const squeezed = (title, room) => (title.length * 6.2 > room ? { textLength: room, lengthAdjust: "spacingAndGlyphs" } : {});
  const upright = { transform: `translate(${left - titleGap} ${(top + bottom) / 2}) rotate(-90)` };
  return svg(
    "g",
    {},
    grid && svg("path", { d: lines.join(""), stroke: "#e9edf0" }),
    svg("path", { d: `M${left} ${top}V${bottom}H${right}${grid ? "" : `V${top}Z`}${marks.join("")}`, stroke: AXIS_COLOUR }),
    x.ticks.map(([value, label]) => text(x(value), bottom + 17, label, "middle", { class: "tick" })),
    y.ticks.map(([value, label]) => text(left - 7, y(value) + 4, label, "end", { class: "tick" })),
    text((left + right) / 2, bottom + 34, xTitle, "middle", squeezed(xTitle, right - left + 50)),
    text(0, 0, yTitle, "middle", { ...upright, ...squeezed(yTitle, bottom - top + 40) }),
  );
}
