// Evenly spaced streamlines in a plane of blocks.
//
// Within a block each part of the velocity is linear between the two faces across it, as in Pollock's method, and is 0
// on a closed face. A line passes from block to block only through open faces, so it cannot cross a plate.

/** The block that holds a place, among rising grid lines. */
function blockAt(lines, place) {
  let [low, high] = [0, lines.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (lines[middle] <= place) low = middle;
    else high = middle - 1;
  }
  return low;
}

class PlaneFlow {
  constructor({ lines, velocity, closed }) {
    Object.assign(this, { lines, velocity, closed });
    this.counts = lines.map((along) => along.length - 1);
    this.strides = [this.counts[1], 1];
  }

  index(block) {
    return block[0] * this.strides[0] + block[1];
  }

  /** Whether there is an open face between this block and the next, on side -1 or 1. */
  isOpen(block, axis, side) {
    const next = block[axis] + side;
    if (next < 0 || next >= this.counts[axis]) return false;
    return !this.closed[axis][this.index(block) - (side < 0 ? this.strides[axis] : 0)];
  }

  onFace(block, axis, side) {
    const [values, here] = [this.velocity[axis], this.index(block)];
    if (this.isOpen(block, axis, side)) return (values[here] + values[here + side * this.strides[axis]]) / 2;
    return 0;
  }

  at(block, point) {
    return [0, 1].map((axis) => {
      const [low, high] = [this.lines[axis][block[axis]], this.lines[axis][block[axis] + 1]];
      const share = (point[axis] - low) / (high - low);
      return this.onFace(block, axis, -1) * (1 - share) + this.onFace(block, axis, 1) * share;
    });
  }

  /** One midpoint step of about a pixel that ends at the block's side at the latest. Null where the line ends. */
  step(block, point, direction, pixelsPerMetre, slowest) {
    const move = (velocity, pixels) => {
      const speed = Math.hypot(velocity[0] * pixelsPerMetre[0], velocity[1] * pixelsPerMetre[1]);
      if (Math.hypot(...velocity) <= slowest) return null;
      const wanted = velocity.map((part) => (direction * part * pixels) / speed);
      const sides = wanted.map((part, axis) => this.lines[axis][block[axis] + (part > 0)]);
      const room = wanted.map((part, axis) => (part ? (sides[axis] - point[axis]) / part : Infinity));
      const share = Math.max(0, Math.min(1, ...room));
      const axis = room.findIndex((part) => part <= share);
      const end = point.map((place, along) => (along === axis ? sides[axis] : place + share * wanted[along]));
      return { end, axis, side: Math.sign(wanted[axis]) };
    };
    const trial = move(this.at(block, point), 1.5);
    const taken = trial && move(this.at(block, point.map((place, axis) => (place + trial.end[axis]) / 2)), 1.5);
    if (!taken || (taken.axis >= 0 && !this.isOpen(block, taken.axis, taken.side))) return null;
    return [block.map((at, axis) => (axis === taken.axis ? at + taken.side : at)), taken.end];
  }
}

/** Lines of points in metres, each running downstream, about `spacing` pixels apart. */
function traceStreamlines(plane, pixelsPerMetre, spacing = 20) {
  const flow = new PlaneFlow(plane);
  const slowest = 1e-5 * Math.max(...extent(plane.velocity).map(Math.abs));
  const squareOf = (point, size) => point.reduce((key, place, axis) => 4096 * key + Math.floor((place * pixelsPerMetre[axis]) / size), 0);
  const [crowded, near, lines] = [new Set(), new Set(), []];
  const fine = spacing / 5;

  const follow = (seed, direction, own) => {
    let [block, point] = [seed.map((place, axis) => blockAt(plane.lines[axis], place)), seed];
    let [square, lingering] = [squareOf(seed, fine), 0];
    const points = [];
    while (lingering++ < 200) {
      const next = flow.step(block, point, direction, pixelsPerMetre, slowest);
      if (!next) break;
      [block, point] = next;
      points.push(point);
      const entered = squareOf(point, fine);
      if (entered === square) continue;
      if (crowded.has(entered) || own.has(entered)) break;
      own.add(square);
      [square, lingering] = [entered, 0];
    }
    return points;
  };

  // Seeds are taken from the middle outwards, so that the long lines come first.
  const [xs, ys] = plane.lines.map((along, axis) => {
    const count = Math.max(3, Math.round((along.at(-1) * pixelsPerMetre[axis]) / spacing));
    const shares = Array.from({ length: count }, (_, at) => (at + 0.503) / count);
    return shares.sort((one, other) => Math.abs(one - 0.5) - Math.abs(other - 0.5)).map((share) => share * along.at(-1));
  });
  for (const seed of xs.flatMap((x) => ys.map((y) => [x, y]))) {
    if (near.has(squareOf(seed, spacing))) continue;
    const own = new Set();
    const line = [...follow(seed, -1, own).reverse(), seed, ...follow(seed, 1, own)];
    if (own.size < 10) continue;
    own.forEach((square) => crowded.add(square));
    line.forEach((point) => near.add(squareOf(point, spacing)));
    lines.push(line);
  }
  return lines;
}

/** Path data for the lines, and for arrowheads along them. `toPixels` takes a point in metres. */
function streamlinePaths(lines, toPixels) {
  let [strokes, heads] = ["", ""];
  lines.forEach((line, number) => {
    const points = line.map(toPixels);
    strokes += through(points);
    let untilHead = 30 + ((number * 47) % 90);
    for (let at = 3; at < points.length; at++) {
      untilHead -= Math.hypot(points[at][0] - points[at - 1][0], points[at][1] - points[at - 1][1]);
      if (untilHead < 0) [heads, untilHead] = [heads + arrowhead(points[at - 3], points[at], 6), 220];
    }
  });
  return { strokes, heads };
}
