// The replay. pack.go describes its data. Names reach the page only as text nodes and canvas text.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const colours = { found: "#d55e00", optimum: "#000", forecast: "#0072b2", band: "#0072b22b", point: "#555", baseline: "#999" };
const trailLength = 20;

function decode(base64, ArrayType) {
  return new ArrayType(Uint8Array.from(atob(base64 || ""), (letter) => letter.charCodeAt(0)).buffer);
}

// unpack returns an object for each frame. Its marks, such as found, have an entry for each variable.
function unpack() {
  const [heads, paths, points] = [decode(run.frames, Float64Array), decode(run.paths, Float64Array), decode(run.points, Uint16Array)];
  const fields = ["found", "optimum", "mean", "lower", "upper", "from", "to"];
  const dim = run.variables.length;
  let read = 0;
  return Array.from({ length: heads.length / 5 }, (_, i) => {
    const [period, score, baseline, evaluations, count] = heads.subarray(5 * i);
    const frame = { period, score, baseline, evaluations, points: points.subarray(read, read + count * (dim + 1)) };
    read += frame.points.length;
    fields.forEach((field, k) => (frame[field] = run.variables.map((_, j) => paths[(i * dim + j) * fields.length + k])));
    return frame;
  });
}

const steps = unpack();
const slices = (run.slices || []).map((slice) => ({ ...slice, shades: decode(slice.shades, Uint8Array) }));
const periods = steps.map((frame) => frame.period);
const timeAxis = new Axis(0, run.periods - 1, { whole: true });
const slider = byId("slider");
const pathOf = (field, j, some = steps) => some.map((frame) => frame[field][j]);
const isKnown = (field) => steps.some((frame) => Number.isFinite(frame[field][0] ?? frame[field]));
const sliceOf = (x, y) => slices.find((slice) => slice.x === Math.min(x, y) && slice.y === Math.max(x, y));

function addElement(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function drawPlane(index, x, y, isCloseUp) {
  const frame = steps[index];
  const axis = (j) => {
    const variable = run.variables[j];
    return isCloseUp ? new Axis(frame.from[j], frame.to[j], variable) : new Axis(variable.lower, variable.upper, variable);
  };
  const plot = new Plot(byId(isCloseUp ? "close-up" : "overview"), axis(x), run.variables.length > 1 ? axis(y) : null);
  const slice = sliceOf(x, y);
  if (slice) {
    const grid = slice.shades.subarray((2 * index + Number(isCloseUp)) * slice.size ** 2);
    plot.contours(slice.size, (column, row) => grid[x <= y ? row * slice.size + column : column * slice.size + row]);
  }
  plot.box(frame.lower[x], frame.upper[x], frame.lower[y], frame.upper[y], colours.band);
  if (!isCloseUp) {
    const trail = steps.slice(0, index + 1).filter((earlier) => earlier.period >= frame.period - trailLength);
    for (const field of ["optimum", "found"]) plot.line(pathOf(field, x, trail), pathOf(field, y, trail), colours[field], 1);
  }
  for (let i = 0; i < frame.points.length; i += run.variables.length + 1) {
    const at = (j) => frame.from[j] + (frame.points[i + 1 + j] / 65535) * (frame.to[j] - frame.from[j]);
    plot.mark(frame.points[i] ? "cross" : "dot", at(x), at(y), colours.point, isCloseUp ? 3 : 1.5);
  }
  plot.mark("ring", frame.mean[x], frame.mean[y], colours.forecast, 8);
  plot.mark("plus", frame.optimum[x], frame.optimum[y], colours.optimum, 9);
  plot.mark("dot", frame.found[x], frame.found[y], colours.found, 4.5);
}

// A timeline is a plot over all periods. It is drawn once for each size, and a click goes to a period.
function addTimeline(canvas, up, draw) {
  let plot, background;
  canvas.addEventListener("click", (event) => {
    slider.value = Math.round(((event.offsetX - plot.left) / plot.width) * (steps.length - 1));
    show();
  });
  return (period) => {
    if (!canvas.clientWidth) return;
    if (!plot || plot.drawnAt !== canvas.clientWidth) {
      plot = Object.assign(new Plot(canvas, timeAxis, up), { drawnAt: canvas.clientWidth });
      draw(plot);
      background = plot.pen.getImageData(0, 0, canvas.width, canvas.height);
    }
    plot.pen.putImageData(background, 0, 0);
    plot.line([period, period], [up.low, up.high], "#009e73");
  };
}

function scoreTimeline() {
  const sizes = steps.flatMap((frame) => [frame.score, frame.baseline]).filter((score) => Number.isFinite(score));
  const positive = sizes.filter((score) => score > 0);
  // An error of 0, or a little below it by rounding, is drawn at the smallest positive one.
  const [least, most] = [Math.min(...positive), Math.max(...positive)];
  const log = most > 100 * least && Math.min(...sizes) > -1e-9 * most;
  const line = (field) => steps.map((frame) => (log ? Math.log10(Math.max(frame[field], least)) : frame[field]));
  const timeline = addTimeline(byId("score"), Axis.around([...line("score"), ...line("baseline")], { log }), (plot) => {
    plot.line(periods, line("baseline"), colours.baseline, 1);
    plot.line(periods, line("score"), colours.found);
  });
  const text = (score) => (Number.isFinite(score) ? formatNumber(score, Math.abs(score) / 1000) : "none");
  return (frame) => {
    const baseline = Number.isFinite(frame.baseline) ? `, and ${text(frame.baseline)} without prediction` : "";
    byId("score-value").textContent = text(frame.score) + baseline;
    timeline(frame.period);
  };
}

function valueTimeline(name, k) {
  const all = decode(run.values, Float64Array);
  const values = steps.map((_, i) => all[i * run.timelines.length + k]);
  const panel = addElement(byId("paths"), "div");
  const heading = addElement(panel, "h2");
  addElement(heading, "b", name);
  const readout = addElement(heading, "span");
  const timeline = addTimeline(addElement(panel, "canvas"), Axis.around([0, ...values], {}), (plot) => {
    plot.line([0, run.periods - 1], [0, 0], colours.baseline, 1);
    plot.line(periods, values, colours.found, 1);
  });
  return (frame) => {
    const value = values[steps.indexOf(frame)];
    readout.textContent = Number.isFinite(value) ? " " + formatNumber(value, Math.abs(value) / 1000) : " none";
    timeline(frame.period);
  };
}

function pathTimeline(variable, j) {
  const panel = addElement(byId("paths"), "div");
  const heading = addElement(panel, "h2");
  addElement(heading, "b", variable.name);
  const readout = addElement(heading, "span");
  const up = Axis.around([...pathOf("found", j), ...pathOf("optimum", j)], { log: variable.log });
  const timeline = addTimeline(addElement(panel, "canvas"), up, (plot) => {
    const half = run.periods / steps.length / 2;
    for (const frame of steps) plot.box(frame.period - half, frame.period + half, frame.lower[j], frame.upper[j], colours.band);
    plot.line(periods, pathOf("mean", j), colours.forecast, 1);
    plot.line(periods, pathOf("optimum", j), colours.optimum, 1);
    plot.line(periods, pathOf("found", j), colours.found);
  });
  const labels = { found: "recommended", mean: "forecast", optimum: "true" };
  return (frame) => {
    const known = Object.keys(labels).filter((field) => Number.isFinite(frame[field][j]));
    readout.textContent = " " + known.map((field) => `${labels[field]} ${up.label(frame[field][j], (up.high - up.low) / 1000)}`).join(", ");
    timeline(frame.period);
  };
}

function notes(x, y) {
  const all = [];
  if (sliceOf(x, y)) all.push("The landscape is a slice through the true optimum. Lighter is better, and each picture has its own scale.");
  else if (slices.length) all.push("The landscape is stored for one pair of variables only, which --report-axes chooses.");
  if (run.variables.length < run.dim) all.push(`The page holds ${run.variables.length} of the ${run.dim} variables.`);
  if (steps.length < run.periods) all.push(`The page holds ${steps.length} of the ${run.periods} periods.`);
  return all.join(" ");
}

function show() {
  const index = slider.valueAsNumber;
  const frame = steps[index];
  const [x, y] = [byId("across").selectedIndex, byId("up").selectedIndex];
  const drawn = frame.points.length / (run.variables.length + 1);
  byId("position").textContent = `period ${frame.period} (0 to ${run.periods - 1})`;
  byId("count").textContent = `with ${drawn < frame.evaluations ? `${drawn} of ` : ""}${frame.evaluations} evaluations`;
  byId("notes").textContent = notes(x, y);
  drawPlane(index, x, y, false);
  drawPlane(index, x, y, true);
  for (const timeline of timelines) timeline(frame);
}

let timer = null;

function togglePlay() {
  const isAtEnd = () => slider.valueAsNumber === steps.length - 1;
  if (timer !== null) {
    clearInterval(timer);
    timer = null;
  } else {
    if (isAtEnd()) slider.value = 0;
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (isAtEnd()) togglePlay();
    }, Math.min(Math.max(30000 / steps.length, 50), 300));
  }
  byId("play").textContent = timer === null ? "Play" : "Pause";
}

function addLegend() {
  const entries = [
    ["•", colours.point, "evaluated", true],
    ["×", colours.point, "failed or not feasible", steps.some((frame) => frame.points.some((v, i) => v && i % (run.variables.length + 1) === 0))],
    ["○", colours.forecast, "forecast, with its 90% interval shaded", isKnown("mean")],
    ["●", colours.found, "recommended", true],
    ["+", colours.optimum, "true optimum", isKnown("optimum")],
    ["—", colours.baseline, "without prediction", isKnown("baseline")],
  ];
  for (const [symbol, colour, text] of entries.filter((entry) => entry[3])) {
    const item = addElement(byId("legend"), "span");
    addElement(item, "b", symbol).style.color = colour;
    item.append(" " + text);
  }
}

const timelines = [scoreTimeline(), ...(run.timelines || []).map(valueTimeline), ...run.variables.map(pathTimeline)];
const menus = [byId("across"), byId("up")];
menus.forEach((menu, k) => {
  for (const variable of run.variables) addElement(menu, "option", variable.name);
  menu.selectedIndex = run.axes[k];
  menu.addEventListener("change", () => {
    // Choosing the variable of the other axis swaps the two.
    if (menu.selectedIndex === menus[1 - k].selectedIndex) menus[1 - k].selectedIndex = run.axes[k];
    run.axes = menus.map((each) => each.selectedIndex);
    show();
  });
});
byId("axes").hidden = run.variables.length < 2;
byId("measure").textContent = run.measure;
slider.max = steps.length - 1;
slider.addEventListener("input", show);
byId("play").addEventListener("click", togglePlay);
addEventListener("resize", show);
addLegend();
show();
