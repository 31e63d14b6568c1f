// A sweep's figures over one key, with a curve for each value of a second, or as a map of the two.

const {keys, seeds, figures} = JSON.parse(document.getElementById("runs").textContent);
const [choices, logX, log, legend] = ["choices", "log-x", "log", "legend"].map(id => document.getElementById(id));
const HUES = ["#2563eb", "#f06e14", "#22aa50", "#d7235f", "#8b5cf6", "#06a5be", "#c79a00", "#7a8699"];
const SHADES = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

keys.forEach((key, k) => {
  key.stride = keys.slice(k + 1).reduce((count, later) => count * later.labels.length, 1);
  key.order = [...key.labels.keys()].sort((a, b) => key.numbers ? key.numbers[a] - key.numbers[b] : 0);
});

function menu(words, options, chosen = 0) {
  const holder = choices.appendChild(document.createElement("label")), select = document.createElement("select");
  select.append(...options.map((option, k) => new Option(option, k, false, k === chosen)));
  select.ariaLabel = words;
  holder.append(`${words} `, select);
  holder.hidden = options.length < 2;
  return select;
}

function shade(share) {
  const at = Math.max(0, Math.min(share, 1)) * (SHADES.length - 1), k = Math.min(Math.floor(at), SHADES.length - 2);
  return `rgb(${SHADES[k].map((from, c) => from + (at - k) * (SHADES[k + 1][c] - from))})`;
}

// Numbers go along the axis before words, and many values before few.
const rank = key => key.labels.length < 2 ? 0 : key.labels.length + (key.numbers ? 1e6 : 0);
const ranked = [...keys].sort((a, b) => rank(b) - rank(a)), names = ranked.map(key => key.name);
const mappable = ranked.length > 1 && ranked[1].numbers && ranked[1].labels.length > 1;
const along = menu("along", names), second = menu("and", names, 1);
const view = menu("as", ["curves", "a map"].slice(0, keys.length), mappable ? 1 : 0);
for (const key of keys) key.held = menu(`at ${key.name}`, key.labels);

// What the menus say: the two keys on show, and where their values lie in a figure's list.
function chosen() {
  if (keys.length > 1 && along.value === second.value) second.value = along.value === "0" ? 1 : 0;
  const x = ranked[along.value], y = keys.length > 1 ? ranked[second.value] : {name: "", labels: [""], order: [0], stride: 0};
  const held = keys.filter(key => key !== x && key !== y);
  for (const key of keys) key.held.parentNode.hidden = !held.includes(key);
  const first = held.reduce((sum, key) => sum + key.stride * key.held.value, 0);
  return {x, y, map: view.value === "1", index: (i, j) => first + i * x.stride + j * y.stride};
}

function hue(key, j) {
  return key.labels.length > HUES.length ? shade(0.9 * key.order.indexOf(j) / (key.labels.length - 1)) : HUES[key.order.indexOf(j)];
}

// Labels evenly spaced values, leaving out those that would collide.
function sparse(key, room) {
  return key.order.filter((_, k) => k % Math.ceil(key.order.length / Math.max(room, 1)) === 0);
}

function labelX(pen, key, x, bottom, [left, right], even) {
  const widest = Math.min(130, Math.max(...key.labels.map(text => pen.measure(text))));
  const marks = even ? sparse(key, (right - left) / (widest + 10)).map(i => [x(i), key.labels[i]])
    : x.scale.ticks((right - left) / 70).map(value => [x.scale(value), label(value)]);
  for (const [at, text] of marks) pen.text(text, at, bottom + 12);
  pen.text(key.name, (left + right) / 2, bottom + 30, "center", pen.ink, 50);
}

function curves(pen, cells, {x: key, y: other}) {
  const top = 22, bottom = pen.height - 40, right = pen.width - 18;
  const y = scale(cells.map(cell => cell.spread.slice(0, 3).filter(v => v !== null)), [bottom, top], log.checked);
  const left = pen.levels(y, right), even = !key.numbers || key.numbers.length < 2;
  const x = i => even ? left + (right - left) * (key.order.indexOf(i) + 0.5) / key.order.length : x.scale(key.numbers[i]);
  if (!even) x.scale = scale([key.numbers], [left, right], logX.checked && !logX.disabled);
  labelX(pen, key, x, bottom, [left, right], even);
  other.order.forEach((j, k) => {
    const color = hue(other, j), own = cells.filter(cell => cell.j === j), aside = k - (other.order.length - 1) / 2;
    own.forEach((cell, n) => {
      const [mean, least, most, lacking] = cell.spread, at = x(cell.i) + (even ? aside * Math.min(10, 40 / other.order.length) : 0);
      cell.spot = [at, mean === null ? 8 : y(mean)];
      if (lacking) pen.text("✕", at + (even ? 0 : aside * Math.min(8, 30 / other.order.length)), 8, "center", color);
      if (mean === null) return;
      const before = own[n - 1];
      if (!even && before && before.spread[0] !== null) {
        const [from] = before.spot;
        pen.area([[from, y(before.spread[1])], [at, y(least)], [at, y(most)], [from, y(before.spread[2])]], color, 0.16);
        pen.line([before.spot, cell.spot], color, {width: 1.8});
      }
      pen.line([[at, y(least)], [at, y(most)]], color, {alpha: 0.6});
      pen.dot(cell.spot, own.length > 40 ? 1.5 : 3.5, color);
    });
  });
}

function map(pen, cells, {x: key, y: other}) {
  const top = 22, bottom = pen.height - 40, right = pen.width - 76;
  const left = 12 + Math.min(120, Math.max(...other.labels.map(text => pen.measure(text))));
  const width = (right - left) / key.order.length, height = (bottom - top) / other.order.length;
  const x = i => left + (key.order.indexOf(i) + 0.5) * width, y = j => bottom - (other.order.indexOf(j) + 0.5) * height;
  const share = scale([cells.map(cell => cell.spread[0]).filter(v => v !== null)], [0, 1], log.checked, {margin: 0});
  for (const cell of cells) {
    const [mean, , , lacking] = cell.spread, [u, v] = cell.spot = [x(cell.i), y(cell.j)];
    pen.box([u - width / 2, v - height / 2], [u + width / 2 + 0.5, v + height / 2 + 0.5], mean === null ? pen.rule : shade(share(mean)));
    const color = mean === null ? pen.bad : share(mean) > 0.6 ? "#000" : "#fff";
    const cross = lacking ? "✕" : "", fits = text => height > 15 && pen.measure(text) < width - 4;
    const words = (mean === null ? [] : [3, 2]).map(digits => label(mean, digits) + cross).find(fits) ?? cross;
    pen.text(words, u, v, "center", color);
  }
  labelX(pen, key, x, bottom, [left, right], true);
  for (const j of sparse(other, (bottom - top) / 16)) pen.text(other.labels[j], left - 6, y(j), "right");
  pen.text(other.name, 0, 9, "left", pen.ink, 50);
  for (let v = top; v < bottom; v++) pen.box([right + 10, v], [right + 22, v + 1.5], shade((bottom - v) / (bottom - top)));
  for (const value of share.ticks(5)) pen.text(label(value), right + 27, bottom - share(value) * (bottom - top), "left");
}

function describe({i, j, spread: [mean, least, most, lacking]}, {x, y}, unit) {
  const where = `${x.name}=${x.labels[i]}${y.name && `, ${y.name}=${y.labels[j]}`}`;
  if (mean === null) return `${where}: no figure`;
  const range = seeds > 1 ? ` (${label(least, 4)} to ${label(most, 4)})` : "";
  return `${where}: ${label(mean, 4)} ${unit}${range}${lacking ? `, and ${lacking} without it` : ""}`;
}

function draw() {
  const now = chosen(), {x, y} = now;
  logX.disabled = now.map || !x.numbers?.every(value => value > 0);
  legend.replaceChildren();
  if (!now.map && y.name) for (const j of y.order) addKey(legend, `${y.name}=${y.labels[j]}`, `3px solid ${hue(y, j)}`);
  if (seeds > 1) legend.append(now.map ? `Each cell is the mean of ${seeds} seeds. ` : `Dots are the mean of ${seeds} seeds, and bands span the least to the greatest. `);
  if (log.checked) legend.append("Zero lies at the foot of a log scale. ");
  legend.append("✕ marks runs without the figure: diverged, invalid, not settled or not arrived.");
  for (const canvas of document.querySelectorAll("canvas")) {
    const spreads = figures[canvas.dataset.figure];
    const cells = y.order.flatMap(j => x.order.map(i => ({i, j, spread: spreads[now.index(i, j)]}))).filter(cell => cell.spread);
    (now.map ? map : curves)(new Pen(canvas), cells, now);
    nameOnHover(canvas, cells.map(cell => describe(cell, now, canvas.dataset.unit)), () => cells.map(cell => cell.spot), 30);
  }
}

for (const name of ["change", "resize"]) addEventListener(name, draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
draw();
