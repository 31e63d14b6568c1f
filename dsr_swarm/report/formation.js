// The swarm at one time: lanes for one axis, a map for two, and a view that turns for three.

class Formation {
  constructor(canvas, run, peers, redraw) {
    Object.assign(this, {canvas, run, frames: run.frames, axes: run.axes, turn: -0.6, tilt: 0.45});
    this.count = run.frames.names.length;
    const boxes = peers.map(Formation.bounds), all = [...Array(run.axes).keys()];
    [this.whole, this.near] = ["whole", "near"].map(key => all.map(a => extent(boxes.map(box => box[key][a]), 0.06)));
    const rows = new Map(run.frames.names.map((name, k) => [name, k])), {names, links} = run.graph;
    this.links = links.length > 400 ? [] : links
      .map(([from, to]) => [rows.get(names[from]), rows.get(names[to])])
      .filter(ends => !ends.includes(undefined));
    nameOnHover(canvas, run.frames.names, () => this.spots);
    canvas.addEventListener("pointermove", ({buttons, movementX, movementY}) => {
      if (!buttons || run.axes < 3) return;
      this.turn += movementX / 120;
      this.tilt = Math.max(0, Math.min(Math.PI / 2, this.tilt + movementY / 120));
      redraw();
    });
  }

  // For each axis, the range of the whole run, and that of the robots around their centre.
  static bounds({axes, frames: {time, shapes, steps, centres, reference}}) {
    const whole = [], near = [], size = shapes.length / time.length;
    for (let axis = 0; axis < axes; axis++) {
      const far = [], close = [];
      time.forEach((_, frame) => {
        let low = Infinity, high = -Infinity;
        for (let at = frame * size + axis; at < (frame + 1) * size; at += axes) {
          low = Math.min(low, shapes[at] * steps[frame]);
          high = Math.max(high, shapes[at] * steps[frame]);
        }
        const centre = centres[frame * axes + axis];
        close.push(low, high);
        far.push(centre + low, centre + high, reference[frame * axes + axis]);
      });
      whole.push(far);
      near.push(close);
    }
    return {whole, near};
  }

  vector(values, row) {
    return Array.from(values.subarray(row * this.axes, (row + 1) * this.axes));
  }

  position(frame, robot) {
    const {shapes, steps, centres} = this.frames;
    return this.vector(shapes, frame * this.count + robot)
      .map((value, axis) => centres[frame * this.axes + axis] + value * steps[frame]);
  }

  layOut() {}

  show(time, follow) {
    const {frames, count} = this, pen = new Pen(this.canvas);
    const frame = indexAt(frames.time, time), next = Math.min(frame + 1, frames.time.length - 1);
    const share = Math.max(0, Math.min(1, (time - frames.time[frame]) / (frames.time[next] - frames.time[frame]) || 0));
    const now = at => { const to = at(next); return at(frame).map((v, a) => v + share * (to[a] - v)); };
    const centre = now(k => this.vector(frames.centres, k)), goal = now(k => this.vector(frames.reference, k));
    const box = follow ? this.near.map((ends, a) => ends.map(end => centre[a] + 1.15 * end)) : this.whole;
    const project = [this.lanes, this.map, this.space][this.axes - 1].call(this, pen, box);
    const robots = frames.names.map((_, k) => now(f => this.position(f, k)));
    const spots = this.spots = robots.map(project), radius = Math.max(1.3, Math.min(7, 26 / Math.sqrt(count)));
    const places = robots.map((_, k) => project(this.vector(frames.offsets, k).map((v, a) => v + goal[a]), k));
    if (this.axes === 1) {
      pen.line([[places[0][0], 2], ...places, [places.at(-1)[0], pen.height - 24]], pen.ink, {dash: [5, 4]});
    } else {
      const past = Array.from({length: frame + 1}, (_, k) => k);
      pen.line(Array.from(frames.time, (_, k) => project(this.vector(frames.reference, k))), pen.ink, {dash: [5, 4], alpha: 0.6});
      for (let k = 0; k < count; k += Math.ceil(count / 24)) {
        pen.line([...past.map(f => project(this.position(f, k))), spots[k]], frames.colors[k], {alpha: 0.45, width: 1.3});
      }
      for (const ends of this.links) pen.line(ends.map(k => spots[k]), pen.soft, {alpha: 0.6});
      places.forEach(place => pen.dot(place, radius + (count > 200 ? 0 : 2), pen.soft, {hollow: true, alpha: count > 200 ? 0.2 : 0.5}));
      if (this.axes === 3 && count <= 50) {
        robots.forEach(([x, y], k) => pen.line([spots[k], project([x, y, box[2][0]])], pen.soft, {alpha: 0.4, dash: [1, 3]}));
      }
      pen.diamond(project(goal), 5, pen.ink);
    }
    const failed = new Set(this.run.faults.filter(([start, until]) => start <= time && time < until).map(fault => fault[2]));
    spots.forEach((spot, k) => {
      pen.dot(spot, radius, frames.colors[k]);
      if (failed.has(frames.names[k])) pen.text("✕", spot[0], spot[1] + 1, "center", pen.ink);
    });
  }

  // Each view draws its grid, and returns the function from a place to a point on the canvas.
  lanes(pen, [[low, high]]) {
    const {names} = this.frames, every = Math.ceil(this.count / 12), bottom = pen.height - 24;
    const widths = names.filter((_, k) => k % every === 0).map(name => pen.measure(name.slice(0, 11)));
    const left = 14 + Math.max(...widths), right = pen.width - 10;
    const x = value => left + (right - left) * (value - low) / (high - low);
    const y = robot => 8 + (bottom - 10) * (robot + 0.5) / this.count;
    for (const value of ticks(low, high, (right - left) / 80)) {
      pen.line([[x(value), 2], [x(value), bottom]], pen.rule);
      pen.text(`${label(value)} m`, x(value), bottom + 14);
    }
    for (let k = 0; k < this.count; k += every) {
      pen.line([[left, y(k)], [right, y(k)]], pen.rule);
      pen.text(names[k], left - 8, y(k), "right", pen.soft, 11);
    }
    return ([value], robot) => [x(value), y(robot)];
  }

  map(pen, [xs, ys]) {
    const left = 36, width = Math.max(pen.width - left - 6, 1), height = pen.height - 24;
    const zoom = Math.min(width / (xs[1] - xs[0]), height / (ys[1] - ys[0]));
    const [cx, cy] = [xs, ys].map(([low, high]) => (low + high) / 2);
    const project = ([x, y]) => [left + width / 2 + (x - cx) * zoom, height / 2 - (y - cy) * zoom];
    for (const x of ticks(cx - width / zoom / 2, cx + width / zoom / 2, width / 70)) {
      const [at] = project([x, 0]);
      pen.line([[at, 0], [at, height]], pen.rule);
      pen.text(`${label(x)} m`, at, height + 14);
    }
    for (const y of ticks(cy - height / zoom / 2, cy + height / zoom / 2, height / 50)) {
      const [, at] = project([0, y]);
      pen.line([[left, at], [left + width, at]], pen.rule);
      pen.text(label(y), left - 5, Math.max(at, 7), "right");
    }
    return project;
  }

  space(pen, box) {
    const [xs, ys, zs] = box, floor = zs[0], [cos, sin] = [Math.cos(this.turn), Math.sin(this.turn)];
    const flat = ([x, y, z]) => [x * cos - y * sin, -(x * sin + y * cos) * Math.sin(this.tilt) - z * Math.cos(this.tilt)];
    const corners = xs.flatMap(x => ys.flatMap(y => zs.map(z => flat([x, y, z]))));
    const [us, vs] = [0, 1].map(a => extent([corners.map(corner => corner[a])], 0));
    const zoom = Math.min(Math.max(pen.width - 100, 1) / (us[1] - us[0]), (pen.height - 30) / (vs[1] - vs[0]));
    const project = place => {
      const [u, v] = flat(place);
      return [pen.width / 2 + (u - (us[0] + us[1]) / 2) * zoom, pen.height / 2 + (v - (vs[0] + vs[1]) / 2) * zoom];
    };
    const ground = [[xs[0], ys[0]], [xs[1], ys[0]], [xs[1], ys[1]], [xs[0], ys[1]]];
    pen.area(ground.map(([x, y]) => project([x, y, floor])), pen.rule, 0.35);
    const marks = ([low, high]) => ticks(low, high, (high - low) * zoom / 55);
    const rule = (from, to, words) => {
      pen.line([project(from), project(to)], pen.rule);
      pen.text(words, project(from)[0], project(from)[1] + 9, words[0] === "x" ? "right" : "left");
    };
    for (const x of marks(xs)) rule([x, ys[0], floor], [x, ys[1], floor], `x ${label(x)}`);
    for (const y of marks(ys)) rule([xs[1], y, floor], [xs[0], y, floor], `y ${label(y)}`);
    pen.line(zs.map(z => project([xs[0], ys[0], z])), pen.soft, {alpha: 0.5});
    for (const z of marks(zs)) pen.text(`z ${label(z)} `, ...project([xs[0], ys[0], z]), "right");
    return project;
  }
}
