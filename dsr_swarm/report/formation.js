// The swarm at one time: lanes for one axis, a map for two, and a view that turns for three.

class Formation {
  constructor(canvas, run, peers, redraw) {
    Object.assign(this, {canvas, run, frames: run.frames, axes: run.axes, turn: -0.6, tilt: 0.45});
    this.count = run.frames.names.length;
    const all = [...Array(run.axes).keys()];
    this.whole = all.map(a => extent(peers.map(peer => peer.world.box[a]), 0.05));
    this.near = all.map(a => extent(peers.map(peer => Formation.spread(peer, a)), 0.06));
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

  // How far the robots get from their centre on one axis, either way.
  static spread({axes, frames: {robots: {shapes, steps}}}, axis) {
    const size = shapes.length / steps.length;
    let low = 0, high = 0;
    for (let at = axis; at < shapes.length; at += axes) {
      const value = shapes[at] * steps[Math.floor(at / size)];
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
    return [low, high];
  }

  vector(values, row) {
    return Array.from(values.subarray(row * this.axes, (row + 1) * this.axes));
  }

  // A robot's point among packed shapes, of which there is one for each frame, or one for all.
  point({shapes, steps, centres}, frame, robot) {
    const row = Math.min(frame, steps.length - 1);
    return this.vector(shapes, row * this.count + robot)
      .map((value, axis) => centres[row * this.axes + axis] + value * steps[row]);
  }

  layOut() {}

  show(time, follow) {
    const {frames, count, run} = this, pen = new Pen(this.canvas);
    const frame = indexAt(frames.time, time), next = Math.min(frame + 1, frames.time.length - 1);
    const share = Math.max(0, Math.min(1, (time - frames.time[frame]) / (frames.time[next] - frames.time[frame]) || 0));
    const now = at => { const to = at(next); return at(frame).map((v, a) => v + share * (to[a] - v)); };
    const centre = now(k => this.vector(frames.robots.centres, k)), goal = now(k => this.vector(frames.reference, k));
    const box = follow ? this.near.map((ends, a) => ends.map(end => centre[a] + 1.15 * end)) : this.whole;
    const project = [this.lanes, this.map, this.space][this.axes - 1].call(this, pen, box);
    const robots = frames.names.map((_, k) => now(f => this.point(frames.robots, f, k)));
    const spots = this.spots = robots.map(project), radius = Math.max(1.3, Math.min(7, 26 / Math.sqrt(count), pen.width / 70));
    const places = robots.map((_, k) => project(now(f => this.point(frames.offsets, f, k)).map((v, a) => v + goal[a]), k));
    if (this.axes === 1) {
      for (const [x] of run.world.walls.map(wall => project(wall, 0))) pen.line([[x, 2], [x, pen.height - 24]], pen.soft, {width: 3});
      pen.line([[places[0][0], 2], ...places, [places.at(-1)[0], pen.height - 24]], pen.ink, {dash: [5, 4]});
    } else {
      const floor = ([x, y]) => project([x, y, box[2]?.[0]]), {obstacles, walls} = run.world;
      for (const outline of obstacles) pen.area(outline.map(floor), pen.soft, 0.55);
      pen.line([...walls, ...walls.slice(0, 2)].map(floor), pen.soft, {width: 3});
      const past = Array.from({length: frame + 1}, (_, k) => k);
      pen.line(Array.from(frames.time, (_, k) => project(this.vector(frames.reference, k))), pen.ink, {dash: [5, 4], alpha: 0.6});
      for (let k = 0; k < count; k += Math.ceil(count / 24)) {
        pen.line([...past.map(f => project(this.point(frames.robots, f, k))), spots[k]], frames.colors[k], {alpha: 0.45, width: 1.3});
      }
      const reach = this.axes === 2 ? project([run.world.radius, 0])[0] - project([0, 0])[0] : 0;
      if (reach > radius) spots.forEach((spot, k) => pen.dot(spot, reach, frames.colors[k], {alpha: 0.16}));
      for (const ends of this.links) pen.line(ends.map(k => spots[k]), pen.soft, {alpha: Math.max(0.15, Math.min(0.6, 8 / count))});
      places.forEach(place => pen.dot(place, radius + (count > 200 ? 0 : 2), pen.soft, {hollow: true, alpha: count > 200 ? 0.2 : 0.5}));
      if (this.axes === 3 && count <= 50) robots.forEach((robot, k) => pen.line([spots[k], floor(robot)], pen.soft, {alpha: 0.4, dash: [1, 3]}));
      pen.diamond(project(goal), 5, pen.ink);
      if (frames.headings.length) {
        const [heading] = now(k => [frames.headings[k]]), step = [Math.cos(heading), Math.sin(heading), 0];
        pen.pointer(project(goal), project(goal.map((v, a) => v + step[a])), pen.ink);
      }
    }
    const failed = new Set(run.faults.filter(([start, until]) => start <= time && time < until).map(fault => fault[2]));
    if (frame === next) run.stopped.forEach(name => failed.add(name));
    spots.forEach((spot, k) => {
      pen.dot(spot, radius, frames.colors[k]);
      if (failed.has(frames.names[k])) pen.text("✕", spot[0], spot[1] + 1, "center", pen.ink);
      if (frames.awaited[frame] === frames.names[k]) pen.dot(spot, radius + 6, pen.warn, {hollow: true});
    });
    if (frames.awaited[frame]) pen.text(`the route waits for ${frames.awaited[frame]}`, pen.width - 8, 10, "right", pen.warn, 40);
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
      pen.text(`${label(x)} m`, Math.min(at, pen.width - 18), height + 14);
    }
    for (const y of ticks(cy - height / zoom / 2, cy + height / zoom / 2, height / 50)) {
      const [, at] = project([0, y]);
      pen.line([[left, at], [left + width, at]], pen.rule);
      pen.text(label(y), left - 5, Math.max(at, 7), "right");
    }
    pen.clip([left, 0], [left + width, height]);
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
