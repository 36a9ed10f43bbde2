// Perceptually uniform colour maps: viridis, and plasma for the flow (van der Walt and Smith; CC0).

const VIRIDIS = palette("440154 481b6d 46327e 3f4788 365c8d 2e6e8e 277f8e 21918c 1fa187 2db27d 4ac16d 73d056 a0da39 d0e11c fde725");
const PLASMA = palette("0d0887 350498 5302a3 6f00a8 8b0aa5 a31e9a b83289 cc4778 db5c68 e97158 f48849 fba238 febd2a fada24 f0f921");

/** 256 colours as [red, green, blue], between evenly spaced ones in hexadecimal. */
function palette(stops) {
  const colours = stops.split(" ").map((stop) => stop.match(/../g).map((part) => parseInt(part, 16)));
  return Array.from({ length: 256 }, (_, level) => {
    const place = (level / 255) * (colours.length - 1);
    const below = Math.min(Math.floor(place), colours.length - 2);
    return colours[below].map((part, at) => Math.round(part + (colours[below + 1][at] - part) * (place - below)));
  });
}
