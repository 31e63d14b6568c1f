// What every picture needs: decoded numbers, scales and a pen.

function unpack(text, Kind = Float32Array) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Kind(bytes.buffer);
}

function theme(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

// The least and the greatest finite value, a little apart even if they are equal.
function extent(arrays, margin = 0.05) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (!(low <= high)) return [0, 1];
  const flat = high - low <= 1e-6 * Math.abs(high) + 1e-12;
  const pad = flat ? Math.max(1, 0.1 * Math.abs(high)) : margin * (high - low);
  return [low - pad, high + pad];
}

// About `count` round numbers between low and high.
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1), decade = 10 ** Math.floor(Math.log10(rough));
  return multiples(low, high, decade * [1, 2, 5, 10].find(factor => factor * decade >= rough * 0.99));
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, k) => (first + k) * step);
}

// Maps the values in some arrays onto [from, to]. On a log scale, of at most `decades`, smaller ones lie at `from`.
function scale(arrays, [from, to], log = false, {margin = 0.05, decades = 12} = {}) {
  let [low, high] = extent(arrays, margin);
  if (log) {
    const powers = arrays.map(values => Array.from(values).filter(v => v > 0).map(Math.log10));
    const [least, most] = extent(powers, 0);
    [low, high] = extent([[Math.max(least, most - decades), most]], margin);
  }
  const at = value => from + (to - from) * ((log ? Math.max(Math.log10(Math.max(value, 0)), low) : value) - low) / (high - low);
  at.ticks = count => {
    if (!log) return ticks(low, high, count);
    if (high - low < 0.9) return ticks(10 ** low, 10 ** high, count);
    const powers = multiples(Math.floor(low), high, Math.ceil((high - low) / Math.max(count, 1) / 1.4));
    const factors = 3 * (high - low) <= 1.4 * count ? [1, 2, 5] : [1];
    return powers.flatMap(power => factors.map(f => f * 10 ** power)).filter(v => v >= 10 ** low && v <= 10 ** high);
  };
  return at;
}

function label(value, digits = 6) {
  const short = Number(value.toPrecision(digits)), size = Math.abs(short);
  return (size >= 1e6 || (size && size < 1e-4) ? short.toExponential() : `${short}`).replace("-", "−");
}

// The last index whose time is not after `time`, or zero.
function indexAt(times, time) {
  let low = 0, high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle; else high = middle - 1;
  }
  return low;
}

// Clears a canvas at the screen's resolution, and draws on it in CSS pixels.
class Pen {
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = Math.max(1, this.width * devicePixelRatio);
    canvas.height = Math.max(1, this.height * devicePixelRatio);
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, {font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round"});
    for (const name of ["ink", "soft", "rule", "card", "accent", "warn", "bad"]) this[name] = theme(name);
  }

  line(points, color, {width = 1, alpha = 1, dash = []} = {}) {
    this.trace(points, alpha);
    Object.assign(this.context, {strokeStyle: color, lineWidth: width}).setLineDash(dash);
    this.context.stroke();
  }

  area(points, color, alpha = 1) {
    this.trace(points, alpha);
    this.context.fillStyle = color;
    this.context.fill();
  }

  dot([x, y], radius, color, {hollow = false, alpha = 1} = {}) {
    this.trace([], alpha);
    Object.assign(this.context, {fillStyle: color, strokeStyle: color, lineWidth: 1.2}).setLineDash([]);
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    if (hollow) this.context.stroke(); else this.context.fill();
  }

  box([x0, y0], [x1, y1], color, alpha = 1) {
    this.area([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], color, alpha);
  }

  // Rules and labels a vertical scale, and returns where the plot begins.
  levels(y, right) {
    const levels = y.ticks(6), left = 10 + Math.max(20, ...levels.map(level => this.measure(label(level))));
    for (const level of levels) {
      this.line([[left, y(level)], [right, y(level)]], this.rule);
      this.text(label(level), left - 6, y(level), "right");
    }
    return left;
  }

  measure(words) {
    return this.context.measureText(words).width;
  }

  // Keeps what is drawn from now on within a box.
  clip([x0, y0], [x1, y1]) {
    this.trace([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], 1);
    this.context.clip();
  }

  // A short arrow from one point in the direction of another.
  pointer([x, y], [toX, toY], color) {
    const angle = Math.atan2(toY - y, toX - x);
    const at = (length, turn = 0) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
    this.line([[x, y], at(22)], color, {width: 1.6});
    this.area([at(29), at(20, 0.22), at(20, -0.22)], color);
  }

  diamond([x, y], size, color) {
    this.area([[x - size, y], [x, y - size], [x + size, y], [x, y + size]], color);
  }

  text(words, x, y, align = "center", color = this.soft, most = 18) {
    Object.assign(this.context, {globalAlpha: 1, fillStyle: color, textAlign: align});
    this.context.fillText(words.length > most ? `${words.slice(0, most - 1)}…` : words, x, y);
  }

  trace(points, alpha) {
    this.context.globalAlpha = alpha;
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
  }
}

// Names what is under the pointer. `spots()` gives a point for each name.
function nameOnHover(canvas, names, spots, reach = 12) {
  canvas.onpointermove = ({offsetX, offsetY}) => {
    const gaps = spots().map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
    const nearest = gaps.indexOf(gaps.reduce((a, b) => Math.min(a, b), Infinity));
    canvas.title = gaps[nearest] < reach ? names[nearest] : "";
  };
}

function addKey(legend, name, border) {
  const entry = legend.appendChild(document.createElement("span"));
  entry.appendChild(document.createElement("i")).style.borderTop = border;
  entry.append(name);
}
