// Plays a film. Every frame comes from the server's record of the run, and this only moves
// the marks from one frame to the next.

const isCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
const ease = (t) => t * t * (3 - 2 * t);
const SMALLEST_TEXT = 11;

function mix(a, b, t) {
  if (a === b || a == null || b == null) return b;
  if (typeof a === "number" && typeof b === "number") return a + (b - a) * t;
  if (Array.isArray(b) && a.length === b.length) return b.map((each, at) => mix(a[at], each, t));
  if (a.constructor !== Object || b.constructor !== Object) return t < 0.5 ? a : b;
  return Object.fromEntries(Object.keys(b).map((key) => [key, mix(a[key], b[key], t)]));
}

// A layer that only one of the two has fades in or out.
function mixLayers(a, b, t) {
  if (t >= 1) return b;
  const whole = (mark, other) => (mark ? { opacity: 1, ...mark } : { ...other, opacity: 0 });
  const mixed = (name) => mix(whole(a[name], b[name]), whole(b[name], a[name]), ease(t));
  return Object.fromEntries(Object.keys({ ...a, ...b }).map((name) => [name, mixed(name)]));
}

function merged(layers, changes) {
  const entries = Object.entries({ ...layers, ...changes }).filter(([, mark]) => mark);
  return Object.fromEntries(entries.map(([name, mark]) => [name, { ...layers[name], ...mark }]));
}

// Sizes are given for a stage of the usual size. Text shrinks less, so that it can still be read.
function zoomed({ marker, line, textfont, ...mark }, zoom) {
  const size = (given) => (given.map ? given.map(size) : given * zoom);
  const text = (given) => Math.max(given * Math.min(zoom, 1.2), Math.min(given, SMALLEST_TEXT));
  if (marker) mark.marker = { ...marker, size: size(marker.size) };
  if (line) mark.line = { ...line, width: Math.max(line.width * zoom, 0.8) };
  if (textfont) mark.textfont = { ...textfont, size: text(textfont.size) };
  return mark;
}

class Player {
  constructor(plot, onTime) {
    Object.assign(this, { plot, onTime, shown: {}, time: 0 });
    new ResizeObserver(() => this.film && this.draw()).observe(plot);
  }

  load(film) {
    let [layers, time] = [{}, 0];
    this.film = film;
    this.frames = film.frames.map(({ changes, caption, move, hold }) => {
      const [start, arrival] = [time, time + move * film.pace];
      [layers, time] = [merged(layers, changes), arrival + hold * film.pace];
      return { layers, caption, start, arrival };
    });
    this.length = time;
  }

  // The axes' ranges, and the pixels in a unit of the map.
  get view() {
    const [width, height] = [this.plot.clientWidth, this.plot.clientHeight - this.film.foot];
    const [[left, bottom], [right, top]] = this.box;
    const scale = Math.min(width / (right - left), height / (top - bottom));
    const around = (middle, pixels) => [-1, 1].map((way) => middle + (way * pixels) / 2 / scale);
    return { x: around((left + right) / 2, width), y: around((bottom + top) / 2, height), scale };
  }

  draw(layers = this.shown) {
    this.shown = layers;
    const { plot, film, view } = this;
    const [width, height] = [plot.clientWidth, plot.clientHeight];
    if (!width) return;
    const depth = (name) => film.depths.indexOf(name.replace(/\d+$/, ""));
    const traces = Object.keys(layers)
      .sort((a, b) => depth(a) - depth(b) || a.localeCompare(b))
      .map((uid) => ({ ...zoomed(layers[uid], layers[uid].yaxis ? 1 : view.scale * film.pixel), uid }));
    const axis = (range, more) => ({ range, visible: false, ...more });
    const [foot, inset] = [Math.max(film.foot, 1), (100 * 58) / (width - 116)];
    const layout = {
      ...{ width, height, font: pageFont(plot), showlegend: false },
      ...{ margin: { l: 0, r: 0, t: 0, b: 0 }, paper_bgcolor: "#0000", plot_bgcolor: "#0000" },
      xaxis: axis(view.x),
      yaxis: axis(view.y, { domain: [film.foot / height, 1] }),
      xaxis2: axis([-inset, 100 + inset], { anchor: "y2" }),
      yaxis2: axis([foot, 0], { anchor: "x2", domain: [0, foot / height] }),
    };
    Plotly.react(plot, traces, layout, STILL);
  }

  // With reduced motion nothing travels: each caption stands with the picture that it ends on.
  seek(time) {
    const { frames } = this;
    let at = frames.findLastIndex((frame) => frame.start <= time);
    while (isCalm() && frames[at + 1]?.caption === frames[at].caption) at++;
    const { layers, start, arrival } = frames[at];
    const share = isCalm() || time >= arrival ? 1 : (time - start) / (arrival - start);
    if (share < 1 || layers !== this.shown) this.draw(mixLayers(frames[at - 1]?.layers, layers, share));
    this.onTime((this.time = time), at);
  }

  // Calls `step` with a share that rises to 1. It says whether nothing else took over on the way.
  async during(milliseconds, step) {
    const [turn, began] = [(this.turn = {}), performance.now()];
    while (turn === this.turn) {
      const share = milliseconds ? Math.min(1, (performance.now() - began) / milliseconds) : 1;
      step(share);
      if (share === 1) return true;
      await new Promise(requestAnimationFrame);
    }
    return false;
  }

  play(from, to, speed = 1) {
    return this.during((to - from) / speed, (share) => this.seek(to - (1 - share) * (to - from)));
  }

  glide(layers, milliseconds) {
    const from = this.shown;
    return this.during(milliseconds, (share) => this.draw(mixLayers(from, layers, share)));
  }

  stop() {
    this.turn = null;
  }
}
