// Draws one moment of the picture into an SVG. Users' text enters only as `textContent`.

const STRIP = 44; // pixels for a marginal histogram
const BINS = 30;
const LAYERS = 5; // classes take turns in this many layers, so that none buries another
const CHARACTER = 6.4; // pixels, on average

// Each symbol of the legend as the corners of a polygon around the origin.
const regular = (sides, turn, radius) =>
  Array.from({ length: sides }, (_, i) => {
    const angle = (2 * Math.PI * (i + turn)) / sides;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
const cross = (turn) =>
  regular(4, turn, 1).flatMap(([x, y]) => [
    [1.2 * x + 0.4 * y, 1.2 * y - 0.4 * x],
    [1.2 * x - 0.4 * y, 1.2 * y + 0.4 * x],
    [0.4 * (x - y), 0.4 * (y + x)],
  ]);
const POLYGONS = {
  "■": regular(4, 0.5, 1.3),
  "◆": regular(4, 0, 1.35),
  "▲": regular(3, 0, 1.4),
  "▼": regular(3, 0.5, 1.4),
  "✚": cross(0),
  "✕": cross(0.5),
};

// The part of a path that draws a symbol around the present point.
function marker(symbol, r) {
  const corners = POLYGONS[symbol];
  if (!corners) return `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  const sides = corners.map((c, i) => c.map((v, j) => (r * (v - (corners[i - 1]?.[j] ?? 0))).toFixed(2)));
  return `m${sides.join(" ")}z`;
}

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function shortened(text, pixels) {
  const room = Math.max(3, Math.floor(pixels / CHARACTER));
  return text.length > room ? `${text.slice(0, room - 1)}…` : text;
}

// Its words go on two lines, and its type shrinks a little, before anything is cut short.
function addTick(parent, { x, y, ...attributes }, label, pixels, centred) {
  const [first, ...rest] = CHARACTER * label.length > pixels ? label.split(" ") : [label];
  const lines = rest.length ? [`${first} `, rest.join(" ")] : [first];
  const longest = Math.max(...lines.map((line) => line.trim().length));
  const scale = Math.max(0.75, Math.min(1, pixels / (CHARACTER * longest)));
  const text = add(parent, "text", { opacity: 0.75, "font-size": 12 * scale, ...attributes });
  lines.forEach((line, i) => {
    const place = { x, y: y + 11 * i - (centred ? 5 * (lines.length - 1) : 0) };
    add(text, "tspan", place, shortened(line, pixels / scale + CHARACTER));
  });
}

const paint = ([, symbol, colour]) =>
  symbol === "○" ? { fill: "none", stroke: colour } : { fill: colour };

// Returns its height.
function drawLegend(svg, marks, width) {
  const legend = add(svg, "g", { class: "legend" });
  let [x, y] = [8, 14];
  for (const mark of marks) {
    const label = add(legend, "text", { "font-size": 13 }, shortened(mark[0], 260));
    const length = 1.15 * label.getComputedTextLength() + 26; // a saved file's font may be wider
    if (x > 8 && x + length > width) [x, y] = [8, y + 19];
    label.setAttribute("transform", `translate(${x + 10} ${y + 4.5})`);
    add(legend, "path", { d: `M${x} ${y}${marker(mark[1], 5)}`, ...paint(mark) });
    x += length;
  }
  return y + 12;
}

// The rectangle that a panel's points fill. Maps without ticks are square, and have no histograms.
function plotArea(spaces, left, top, width, height) {
  const labels = spaces.flatMap((space) => space.axes[1].ticks.map(([, label]) => label.length));
  const bare = spaces.every((space) => space.axes.every((axis) => !axis.ticks.length));
  const strip = bare ? 0 : Math.min(STRIP, width / 12);
  const margin = 30 + Math.min(CHARACTER * Math.max(0, ...labels), 70);
  let [w, h] = [width - margin - strip - 8, height - strip - (bare ? 30 : 48)];
  const spare = bare ? Math.max(0, w - h) / 2 : 0;
  if (bare) w = h = Math.min(w, h);
  return { x: left + margin + spare, y: top + strip + 4, w, h, strip, margin };
}

const pixel = (area, [x, y]) => [area.x + x * area.w, area.y + (1 - y) * area.h];
const trail = (area, points) => `M${points.map((point) => pixel(area, point)).join(" ")}`;

function drawAxes(panel, area, [across, up], opacity) {
  const axes = add(panel, "g", { opacity, "text-anchor": "middle" });
  const bottom = area.y + area.h;
  const grid = (from, to) =>
    add(axes, "path", { d: trail(area, [from, to]), stroke: "currentColor", opacity: 0.1 });
  const longest = Math.max(0, ...across.ticks.map(([, label]) => label.length));
  const numeric = across.ticks.every(([, label]) => /^[-\d.,e+]+$/.test(label));
  // Crowded numbers are thinned out, and crowded words cut short.
  const every = numeric ? Math.ceil((across.ticks.length * CHARACTER * (longest + 1)) / area.w) : 1;
  across.ticks.forEach(([at, label], i) => {
    grid([at, 0], [at, 1]);
    const place = { class: "xtick", x: pixel(area, [at, 0])[0], y: bottom + 14 };
    const room = numeric ? Infinity : area.w / across.ticks.length;
    if (i % every === 0) addTick(axes, place, label, room, false);
  });
  for (const [at, label] of up.ticks) {
    grid([0, at], [1, at]);
    const place = { x: area.x - 6, y: pixel(area, [0, at])[1] + 4, "text-anchor": "end" };
    addTick(axes, place, label, area.margin - 28, true);
  }
  const below = { x: area.x + area.w / 2, y: bottom + (area.strip ? 39 : 20) };
  add(axes, "text", { class: "xtitle", "font-size": 13, ...below }, shortened(across.title, area.w + 40));
  const beside = `translate(${area.x - area.margin + 14} ${area.y + area.h / 2}) rotate(-90)`;
  add(axes, "text", { "font-size": 13, transform: beside }, shortened(up.title, area.h + 40));
}

// Stacked, so that the bars together are the feature's own histogram.
function drawHistograms(panel, area, points, { classes, marks }) {
  for (const axis of [0, 1]) {
    const counts = marks.map(() => new Array(BINS).fill(0));
    const totals = new Array(BINS).fill(0);
    points.forEach((point, i) => {
      const bin = point ? Math.floor(point[axis] * BINS) : -1;
      if (bin >= 0 && bin < BINS) [counts[classes[i]][bin]++, totals[bin]++];
    });
    const unit = (area.strip - 4) / Math.max(1, ...totals);
    const [base, step] = [new Array(BINS).fill(3), (axis ? area.h : area.w) / BINS];
    counts.forEach((own, k) => {
      const bars = own.map((count, bin) => {
        const [from, size] = [base[bin], count * unit];
        base[bin] += size;
        return axis
          ? `M${area.x + area.w + from} ${area.y + area.h - bin * step}v${1 - step}h${size}v${step - 1}z`
          : `M${area.x + bin * step} ${area.y - from}h${step - 1}v${-size}h${1 - step}z`;
      });
      add(panel, "path", { class: "histogram", d: bars.join(""), fill: marks[k][2], opacity: 0.7 });
    });
  }
}

function drawPoints(panel, area, points, { classes, marks, selected }) {
  const radius = Math.min(3.6, Math.max(1.5, 0.17 * Math.sqrt((area.w * area.h) / points.length)));
  const markers = marks.map(([, symbol]) => marker(symbol, radius));
  const paths = [];
  points.forEach((point, i) => {
    if (!point) return;
    const [x, y] = pixel(area, point);
    const layer = (selected && !selected[i] ? 0 : LAYERS) + (i % LAYERS);
    const slot = layer * marks.length + classes[i];
    paths[slot] = `${paths[slot] ?? ""}M${x.toFixed(1)} ${y.toFixed(1)}${markers[classes[i]]}`;
  });
  paths.forEach((d, slot) => {
    const faded = slot < LAYERS * marks.length;
    const look = { class: faded ? "points faded" : "points", opacity: faded ? 0.12 : 0.8 };
    add(panel, "path", { d, ...look, ...paint(marks[slot % marks.length]) });
  });
}

// `shares` says how much of each space is in the panel: they sum to 1.
function drawPanel(svg, area, data, shares) {
  const panel = add(svg, "g", { class: "panel" });
  const mixed = data.spaces.map((space, i) => [space, shares[i]]).filter(([, share]) => share > 0);
  const points = data.classes.map((_, i) =>
    mixed.every(([space]) => space.points[i])
      ? [0, 1].map((j) => mixed.reduce((sum, [space, share]) => sum + share * space.points[i][j], 0))
      : null,
  );
  const box = { x: area.x, y: area.y, width: area.w, height: area.h };
  add(panel, "rect", { class: "plot", ...box, fill: "transparent", stroke: "currentColor", "stroke-opacity": 0.2 });
  // A space's axes and ellipses arrive as the points do.
  const arriving = mixed.map(([space, share]) => [space, 2 * share - 1]).filter(([, o]) => o > 0);
  for (const [space, opacity] of arriving) drawAxes(panel, area, space.axes, opacity);
  if (area.strip) drawHistograms(panel, area, points, data);
  const marked = add(panel, "g", { "pointer-events": "none" });
  drawPoints(marked, area, points, data);
  for (const [space, opacity] of arriving)
    space.ellipses.forEach((outline, k) => {
      const line = { fill: "none", stroke: data.ellipseColours[k], "stroke-width": 2, opacity };
      add(marked, "path", { class: "ellipse", d: trail(area, outline), ...line });
    });
  return { area, points, space: shares.indexOf(Math.max(...shares)) };
}

// Returns the panels, each with its area, its points and the space that it shows most of.
function draw(svg, data, shares, width) {
  svg.replaceChildren();
  const shown = new Set(data.classes.filter((_, i) => data.spaces[0].points[i]));
  const top = drawLegend(svg, data.marks.filter((_, k) => shown.has(k)), width);
  const count = data.sideBySide ? data.spaces.length : 1;
  const abreast = width >= 220 * count ? count : 1;
  const across = width / abreast;
  const down = Math.min(data.height - 26, across + (data.sideBySide ? 30 : 0));
  svg.setAttribute("width", width);
  svg.setAttribute("height", top + (down * count) / abreast);
  if (!data.sideBySide) return [drawPanel(svg, plotArea(data.spaces, 0, top, width, down), data, shares)];
  return data.spaces.map((space, i) => {
    const [x, y] = [(i % abreast) * across, top + Math.floor(i / abreast) * down];
    const area = plotArea([space], x, y + 24, across, down - 24);
    add(svg, "text", { x: area.x, y: y + 17, "font-size": 15, "font-weight": 600 }, space.title);
    return drawPanel(svg, area, data, data.spaces.map((_, j) => Number(i === j)));
  });
}
