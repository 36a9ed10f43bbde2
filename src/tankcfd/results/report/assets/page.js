// Reads the blocks that page.py embeds, and builds the page.

function readSections() {
  const types = { u1: Uint8Array, f4: Float32Array, f8: Float64Array };
  const arrays = JSON.parse(document.getElementById("arrays").textContent).map(([type, encoded]) => {
    const characters = atob(encoded);
    const bytes = new Uint8Array(characters.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
    return new types[type](bytes.buffer);
  });
  return JSON.parse(document.getElementById("sections").textContent, (_, value) => arrays[value?.array] ?? value);
}

function renderTiles({ tiles }) {
  const tile = ({ label, value, unit, remark }) =>
    html("div", { class: "tile" }, html("div", {}, label), html("b", {}, value), ` ${unit}`, html("small", {}, remark));
  const across = Math.max(3, Math.ceil(tiles.length / Math.ceil(tiles.length / 5)));
  return html("div", { class: "tiles", style: `--across: ${across}` }, tiles.map(tile));
}

/** Messages put the keys of a case between backticks. */
function renderList({ style, title, items }) {
  const parts = (item) => item.split(/`([^`]+)`/).map((part, at) => (at % 2 ? html("code", {}, part) : part));
  return html("div", { class: style }, html("h3", {}, title), html("ul", {}, items.map((item) => html("li", {}, parts(item)))));
}

function renderTable({ title, header, rows, left }) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell, at) => html(tag, { class: at < left && "left" }, cell)));
  const body = html("tbody", {}, rows.map((cells) => row("td", cells)));
  const table = html("table", {}, title && html("caption", {}, title), html("thead", {}, row("th", header)), body);
  return html("div", { class: "scroll" }, table);
}

/** Its content has `show(frame)`, and may have further `controls`. It opens on the last frame. */
function renderSlider({ times, content }) {
  const [inside, time, last] = [render(content), html("output", {}, times.at(-1)), times.length - 1];
  const slider = html("input", { type: "range", min: 0, max: last, value: last, "aria-label": "Time" });
  slider.addEventListener("input", () => {
    time.textContent = times[slider.valueAsNumber];
    inside.show(slider.valueAsNumber);
  });
  return html("div", { class: "slider" }, html("div", { class: "controls" }, time, last && slider, inside.controls), inside);
}

const RENDERERS = {
  charts: renderCharts,
  effects: renderEffects,
  layout: renderLayout,
  list: renderList,
  listing: (block) => html("pre", {}, block.text),
  maps: renderMaps,
  note: (block) => html("p", { class: "note" }, block.text),
  runs: renderRuns,
  sheet: renderSheet,
  slider: renderSlider,
  table: renderTable,
  tiles: renderTiles,
};

function render(block) {
  return RENDERERS[block.type](block);
}

const SECTIONS = readSections();
for (const { title, blocks } of SECTIONS) {
  document.querySelector("main").append(html("section", {}, title && html("h2", {}, title), blocks.map(render)));
}
