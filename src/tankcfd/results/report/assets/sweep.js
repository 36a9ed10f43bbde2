// A sweep's charts and table. A column has a `label`, and `numbers` or `texts` with one value for each run.

const MOST_CHARTS = 48;
const RUNS_ON_A_PAGE = 100;

function cellText(column, run) {
  if (column.texts) return column.texts[run];
  return Number.isFinite(column.numbers[run]) ? formatted(column.numbers[run], 5) : "";
}

/** The runs that share each value of a column, in the order of the values. */
function levelsOf(column) {
  const levels = new Map();
  (column.texts ?? column.numbers).forEach((value, run) => {
    if (!levels.has(value)) levels.set(value, []);
    levels.get(value).push(run);
  });
  const groups = [...levels.values()];
  return column.texts ? groups : groups.sort(([one], [other]) => column.numbers[one] - column.numbers[other]);
}

/** Colours tell apart the values of another varied column that has few. Lines join runs that differ in x alone. */
function effectChart(figure, input, varied) {
  const other = varied.find((column) => column !== input && column.levels.length > 1 && column.levels.length <= CURVE_COLOURS.length);
  const names = input.texts && input.levels.map(([run]) => input.texts[run]);
  const places = names && new Map(names.map((name, at) => [name, at]));
  const xOf = (run) => (names ? places.get(input.texts[run]) : input.numbers[run]);
  const curves = (other?.levels ?? [input.levels.flat()]).map((group) => {
    const runs = [...group].sort((one, next) => xOf(one) - xOf(next));
    const x = runs.map(xOf);
    const loose = Boolean(names) || varied.length > (other ? 2 : 1) || new Set(x).size < x.length;
    const name = other && cellText(other, runs[0]);
    return { name, x, y: runs.map((run) => figure.numbers[run]), dots: true, loose };
  });
  return { x: input.label, y: shortLabel(figure), curves, names, legend: other?.label, tight: true, logarithmic: isGeometric(input) };
}

/** Whether values are spread evenly in their logarithm rather than in themselves. */
function isGeometric({ numbers, levels }) {
  if (!numbers) return false;
  const [[low, high], median] = [extent([numbers]), numbers[levels[levels.length >> 1][0]]];
  return median < low + (high - low) / 4;
}

function shortLabel({ label }) {
  return label.replace(/^outlets\/(.+)\/concentration\/(.+?)( \(.*)?$/, "$2 at $1$3").replace(/^outlets\/(.+)\/mean\/(.+?)( \(.*)?$/, "Mean $2 at $1$3");
}

function renderEffects({ varied, figures }) {
  const inputs = varied.map((column) => ({ ...column, levels: levelsOf(column) }));
  const changing = figures.filter((figure) => figure.varies);
  if (!changing.length || !inputs.length) return html("p", { class: "note" }, "No figure differs between the runs.");
  const headline = changing.some((figure) => figure.headline) ? changing.filter((figure) => figure.headline) : changing;
  const atOnce = Math.max(1, Math.floor(MOST_CHARTS / inputs.length));
  const choices = [];
  for (let first = 0; first < headline.length; first += atOnce) {
    const some = headline.slice(first, first + atOnce);
    const range = headline.length > atOnce ? ` ${first + 1} to ${first + some.length} of ${headline.length}` : "";
    choices.push([`Main figures${range}`, some]);
  }
  choices.push(...changing.map((figure) => [figure.label, [figure]]));
  const [menu, charts] = [html("select", {}, choices.map(([label]) => html("option", {}, label))), html("div")];
  const show = () => {
    const chosen = choices[menu.selectedIndex][1];
    charts.replaceChildren(renderCharts({ charts: chosen.flatMap((figure) => inputs.map((input) => effectChart(figure, input, inputs))) }));
  };
  menu.addEventListener("change", show);
  show();
  const remark = html("p", { class: "note" }, "Figures that are the same in every run are only in the table.");
  return html("div", {}, html("div", { class: "controls" }, html("label", {}, "Show ", menu)), charts, changing.length < figures.length && remark);
}

/** Runs with no value come last, whichever way the column is sorted. */
function runOrder(column, direction) {
  const collator = new Intl.Collator("en", { numeric: true });
  const isBlank = (run) => (column.texts ? !column.texts[run] : !Number.isFinite(column.numbers[run]));
  const compare = (one, other) => (column.texts ? collator.compare(column.texts[one], column.texts[other]) : column.numbers[one] - column.numbers[other]);
  return (one, other) => isBlank(one) - isBlank(other) || direction * compare(one, other) || one - other;
}

function renderRuns({ columns }) {
  const status = columns[1].texts;
  const [runs, body, place] = [status.map((_, run) => run), html("tbody"), html("output")];
  // Paper has room for the first few figures that vary.
  const printed = columns.filter((column) => column.headline === undefined || (column.headline && column.varies)).slice(0, 9);
  const classes = columns.map((column) => [column.texts && "left", !printed.includes(column) && "minor"].filter(Boolean).join(" "));
  const row = (run) => html("tr", { class: status[run] !== "ok" && "failed" }, columns.map((column, at) => html("td", { class: classes[at] }, cellText(column, run))));
  const [back, on] = [html("button", {}, "Previous"), html("button", {}, "Next")];
  let first = 0;
  const show = (from) => {
    first = from;
    const shown = runs.slice(first, first + RUNS_ON_A_PAGE);
    body.replaceChildren(...shown.map(row));
    place.textContent = `Rows ${first + 1} to ${first + shown.length} of ${runs.length}`;
    [back.disabled, on.disabled] = [first === 0, first + RUNS_ON_A_PAGE >= runs.length];
  };
  back.addEventListener("click", () => show(first - RUNS_ON_A_PAGE));
  on.addEventListener("click", () => show(first + RUNS_ON_A_PAGE));
  const headers = columns.map((column, at) => {
    const button = html("button", {}, column.label.split(/(?<=[./])(?![^(]*\))/).map((part) => [part, html("wbr")]));
    const header = html("th", { class: classes[at] }, button);
    button.addEventListener("click", () => {
      const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      runs.sort(runOrder(column, direction));
      show(0);
    });
    return header;
  });
  show(0);
  const hint = html("span", { class: "note" }, "Click a heading to sort. sweep.csv has every digit.");
  const controls = html("div", { class: "controls" }, place, runs.length > RUNS_ON_A_PAGE && [back, on], hint);
  return html("div", { class: "runs" }, controls, html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, headers)), body)));
}
