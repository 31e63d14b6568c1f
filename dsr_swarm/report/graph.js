// Who listens to whom. Node 0 is the source.

class GraphView {
  constructor(canvas, run) {
    this.canvas = canvas;
    this.graph = run.graph;
    nameOnHover(canvas, run.graph.names, () => this.spots);
  }

  layOut() {
    const {names, colors, places, links} = this.graph, pen = new Pen(this.canvas);
    const few = names.length <= 31;
    const radius = Math.max(1.6, Math.min(15, (few ? 58 : 45) / Math.sqrt(names.length)));
    const spots = this.spots = names.map((_, k) => [
      36 + places[2 * k] * (pen.width - 72), 4 + places[2 * k + 1] * (pen.height - 24),
    ]);
    const faint = Math.max(0.15, Math.min(0.8, 12 / Math.sqrt(links.length)));
    for (const [from, to, state] of [...links].sort((a, b) => a[2] - b[2])) {
      const color = [pen.soft, pen.warn, pen.bad][state];
      if (names.length <= 150 && links.length <= 400) this.arrow(pen, spots[from], spots[to], radius, color);
      else pen.line([spots[from], spots[to]], color, {alpha: state ? 0.8 : faint, width: 0.8});
    }
    colors.forEach((color, k) => pen.dot(spots[k + 1], radius, color));
    pen.diamond(spots[0], Math.max(radius - 2, 7), pen.ink);
    names.slice(0, few ? names.length : 1).forEach((name, k) => {
      const [x, y] = spots[k];
      if (k && pen.context.measureText(name).width < 2 * radius - 3) pen.text(name, x, y + 1, "center", "#fff");
      else pen.text(name, x, y + Math.max(radius, 7) + 10, "center", pen.ink, 11);
    });
  }

  // An arrow bends to its left, so that the two directions of a link and its neighbours stay apart.
  arrow(pen, [ax, ay], [bx, by], radius, color) {
    const bend = [(ax + bx) / 2 + (by - ay) * 0.14, (ay + by) / 2 - (bx - ax) * 0.14];
    const along = (a, c, b, s) => (1 - s) ** 2 * a + 2 * s * (1 - s) * c + s * s * b;
    const end = Math.max(0.5, 1 - (radius + 2) / Math.hypot(bx - ax, by - ay));
    const points = Array.from({length: 13}, (_, k) => end * k / 12)
      .map(s => [along(ax, bend[0], bx, s), along(ay, bend[1], by, s)]);
    const [x, y] = points[12], angle = Math.atan2(y - points[11][1], x - points[11][0]);
    const size = Math.min(radius, 9);
    const barb = turn => [x - size * Math.cos(angle + turn), y - size * Math.sin(angle + turn)];
    pen.line(points, color, {width: 1.2, alpha: 0.8});
    pen.area([[x, y], barb(0.4), barb(-0.4)], color);
  }

  show() {}
}
