// Decodes the runs, gives each canvas its picture, and plays them all from one slider.

const runs = JSON.parse(document.getElementById("runs").textContent);
for (const {curves, frames, graph} of runs) {
  for (const key in curves) curves[key] = unpack(curves[key]);
  for (const key of ["time", "reference", "headings"]) frames[key] = unpack(frames[key]);
  for (const shapes of [frames.robots, frames.offsets]) {
    for (const key in shapes) shapes[key] = unpack(shapes[key], key === "shapes" ? Int16Array : Float32Array);
  }
  graph.places = unpack(graph.places);
}

const [play, slider, clock, follow, log, legend] = ["play", "time", "clock", "follow", "log", "legend"]
  .map(id => document.getElementById(id));
const duration = Math.max(...runs.map(run => run.frames.time.at(-1)));
const speed = duration / Math.max(3, Math.min(duration, 20));  // real time, within 3 to 20 s a play
let time = 0, request = 0;

function seek(to) {
  time = Math.max(0, Math.min(duration, to));
  slider.value = duration ? time / duration * slider.max : 0;
  clock.value = `${time.toFixed(duration < 1 ? 4 : 2)} s`;
  for (const view of views) view.show(time, follow.checked);
}

function pause() {
  cancelAnimationFrame(request);
  request = 0;
  play.textContent = "Play";
}

function advance(before) {
  request = requestAnimationFrame(now => {
    seek(time + speed * Math.min(now - (before ?? now), 200) / 1000);
    if (time < duration) advance(now); else pause();
  });
}

function layOut() {
  for (const view of views) view.layOut(log.checked);
  seek(time);
}

const views = Array.from(document.querySelectorAll("canvas"), canvas => {
  const run = runs[canvas.dataset.run], peers = run.diverged ? [run] : runs.filter(one => !one.diverged);
  if (canvas.dataset.kind === "graph") return new GraphView(canvas, run);
  if (canvas.dataset.kind === "formation") return new Formation(canvas, run, peers, () => seek(time));
  return new Chart(canvas, run, peers, seek);
});

const {robots, faults, traced: {names, colors}} = runs[0];
if (robots > names.length) legend.append(`${names.length} of ${robots} robots, and a grey band for all:`);
names.forEach((name, k) => addKey(legend, name, `3px solid ${colors[k]}`));
addKey(legend, "source", "2px dashed");
if (faults.length) legend.append("Planned faults are shaded red. ");
if (runs.some(run => run.waits.length)) legend.append("Amber shows where the route waited for a robot.");

play.addEventListener("click", () => {
  if (request) return pause();
  if (time >= duration) time = 0;
  play.textContent = "Pause";
  advance();
});
slider.addEventListener("input", () => seek(slider.value / slider.max * duration));
follow.addEventListener("change", () => seek(time));
log.addEventListener("change", layOut);
addEventListener("resize", layOut);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", layOut);
layOut();
