// Curves over time. They are drawn once; only the cursor moves with the slider.

// The columns of a chart: one for each traced robot, then the least and the greatest of all.
function columnsOf(run, kind, axis) {
  const length = run.curves.time.length, values = run.curves[kind];
  const count = values.length / length / (kind === "deviation" ? 1 : run.axes);
  const start = k => (axis * count + k) * length;
  return Array.from({length: count}, (_, k) => values.subarray(start(k), start(k + 1)));
}

class Chart {
  // Runs side by side share a scale, unless one has diverged.
  constructor(canvas, run, peers, seek) {
    const kind = canvas.dataset.kind, axis = Number(canvas.dataset.axis);
    Object.assign(this, {canvas, run, kind, axis});
    const shown = one => [
      ...columnsOf(one, kind, axis),
      ...(kind === "responses" ? columnsOf(one, "reference", axis) : [[0]]),
    ];
    this.values = peers.flatMap(shown);
    this.end = Math.max(1e-9, ...peers.map(one => one.curves.time.at(-1)));
    for (const name of ["pointerdown", "pointermove"]) {
      canvas.addEventListener(name, ({buttons, offsetX}) => {
        if (buttons) seek(this.end * (offsetX - this.x(0)) / (this.x(this.end) - this.x(0)));
      });
    }
  }

  layOut(log) {
    const {run, kind, end} = this, pen = new Pen(this.canvas);
    const top = 18, bottom = pen.height - 22, right = pen.width - 8;
    const y = scale(this.values, [bottom, top], log && kind === "deviation", {decades: 4}), left = pen.levels(y, right);
    const x = this.x = time => left + (right - left) * Math.min(time / end, 1);
    const curve = values => Array.from(values, (value, k) => [x(run.curves.time[k]), y(value)]);
    for (const time of ticks(0, end, (right - left) / 70)) {
      pen.line([[x(time), bottom], [x(time), bottom + 4]], pen.soft);
      pen.text(`${label(time)} s`, Math.min(x(time), right - 10), bottom + 14);
    }
    for (const [start, until] of run.faults.slice(0, 20)) {
      pen.box([x(start), top], [x(until), bottom], pen.bad, 0.06);
    }
    const [aim, reached] = run.ending;
    let free = 0;
    for (const [start, until, name] of run.waits) {
      pen.box([x(start), top], [x(until), bottom], pen.warn, 0.14);
      const after = x(start) + pen.measure(`waits for ${name} `);
      if (x(start) < free || after > (reached > start ? x(reached) - 24 : pen.width)) continue;
      pen.text(`waits for ${name}`, x(start), top - 9, "left", pen.warn, 24);
      free = after;
    }
    if (reached) {
      pen.line([[x(reached), top], [x(reached), bottom]], pen.soft, {dash: [2, 3]});
      pen.text(aim, Math.min(x(reached), right - 20), top - 9);
    }
    const columns = columnsOf(run, kind, this.axis).map(curve);
    if (kind === "deviation") {
      pen.area([[columns[1][0][0], y(0)], ...columns[1], [columns[1].at(-1)[0], y(0)]], pen.accent, 0.2);
      pen.line(columns[0], pen.accent, {width: 1.8});
    } else {
      const [least, greatest] = columns.splice(-2);
      if (run.robots > columns.length) pen.area([...least, ...greatest.reverse()], pen.soft, 0.18);
      if (kind === "responses") {
        pen.line(curve(columnsOf(run, "reference", this.axis)[0]), pen.ink, {dash: [5, 4]});
      }
      columns.forEach((points, k) => pen.line(points, run.traced.colors[k], {width: 1.6}));
    }
    this.picture = Object.assign(document.createElement("canvas"), {width: this.canvas.width, height: this.canvas.height});
    this.picture.getContext("2d").drawImage(this.canvas, 0, 0);
    this.span = [top, bottom];
  }

  show(time) {
    const pen = new Pen(this.canvas);
    pen.context.drawImage(this.picture, 0, 0, pen.width, pen.height);
    pen.line(this.span.map(y => [this.x(time), y]), pen.ink, {alpha: 0.55});
  }
}
