// The canvas on which areas are drawn. The user's text only ever reaches `textContent`.

const NOBODY = "rgba(138,143,152,0.13)";
const MUTED = "rgba(138,143,152,0.3)";
const FAINT_EDGE = "rgba(138,143,152,0.3)";
const INK = "#1b1d22";
const MOST_ZOOM = 80;
// With more shapes than this, the zones' borders wait until a drag has ended.
const MOST_WHILE_DRAGGING = 1500;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function element(parent, tag, className = "", text = "") {
  const made = parent.appendChild(document.createElement(tag));
  if (className) made.className = className;
  made.textContent = text;
  return made;
}

function button(parent, text, act, className = "") {
  const made = element(parent, "button", className, text);
  made.type = "button";
  made.onclick = act;
  return made;
}

function shade(colour, strength) {
  return colour + Math.round(15 + 240 * Math.min(strength, 1)).toString(16).padStart(2, "0");
}

/** An area's path and the box round it. One with no outline is a dot, and has no path. */
function shapeOf(content, area) {
  const [x, y] = content.points.slice(2 * area, 2 * area + 2);
  const rings = content.outlines?.[area] ?? [];
  const shape = { x, y, box: [x, y, x, y], path: rings.length ? new Path2D() : null };
  for (const ring of rings) {
    for (let at = 0, u = 0, v = 0; at < ring.length; at += 2) {
      u += ring[at];
      v += ring[at + 1];
      shape.path[at ? "lineTo" : "moveTo"](u, v);
      shape.box = joined(shape.box, [u, v, u, v]);
    }
    shape.path.closePath();
  }
  return shape;
}

function joined(a, b) {
  return [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2]), Math.max(a[3], b[3])];
}

const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** The areas of each label, in the order of the labels. Those with no place are in none. */
function zonesOf(labels) {
  const zones = [];
  labels.forEach((label, area) => label >= 0 && (zones[label] ??= []).push(area));
  return zones.filter(Boolean);
}

function stripes(pen, ratio, scale) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
  const own = tile.getContext("2d");
  own.fillStyle = "#fff";
  own.fillRect(0, 0, 6, 1);
  own.fillStyle = INK;
  own.fillRect(0, 1, 6, 1);
  const pattern = pen.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().rotate(45).scale(Math.max(1, 1 / ratio) / scale));
  return pattern;
}

/**
 * The canvas, with its zoom, its scale bar and the sites on it.
 *
 * `show` takes a picture: `fills` for the areas, `sites`, `borders` as zones with a stroke each,
 * the `hatched` areas and a `description`. `mark` adds the `pinned` and the `selected` areas.
 */
class Surface {
  constructor(parent, handlers) {
    this.handlers = handlers;
    this.frame = element(parent, "div", "map-frame");
    this.canvas = element(this.frame, "canvas");
    Object.assign(this.canvas, { role: "application", tabIndex: 0 });
    [this.picture, this.layer] = [0, 1].map(() => document.createElement("canvas"));
    this.siteLayer = element(this.frame, "div", "map-sites");
    this.scaleBar = element(this.frame, "div", "map-scale");
    this.zoom = element(this.frame, "div", "map-zoom");
    button(this.zoom, "+", () => this.zoomBy(1.6)).ariaLabel = "Zoom in";
    button(this.zoom, "−", () => this.zoomBy(1 / 1.6)).ariaLabel = "Zoom out";
    button(this.zoom, "⤢", () => this.look(null)).ariaLabel = "Show the whole map";
    this.tip = element(this.frame, "div", "map-tip");
    Object.assign(this.tip, { hidden: true, ariaLive: "polite" });
    Object.assign(this, { marks: {}, nameWidths: new Map() });
    this.listenToPointer();
    this.listenToKeys();
    new ResizeObserver(() => this.redraw()).observe(this.frame);
  }

  setAreas(content) {
    Object.assign(this, { gap: content.gap, step: content.step });
    if (content.key === this.key) return;
    const count = content.points.length / 2;
    this.shapes = Array.from({ length: count }, (_, area) => shapeOf(content, area));
    const people = content.people ?? new Array(count).fill(1);
    const mean = people.reduce((a, b) => a + b) / count || 1;
    const usual = Math.min(9, Math.max(1.3, (content.step ? 150 : 75) / Math.sqrt(count)));
    this.shapes.forEach((shape, area) => {
      shape.radius = Math.min(22, Math.max(1, usual * Math.sqrt(people[area] / mean)));
    });
    // Small dots come last, so that large ones do not hide them.
    const size = (area) => (this.shapes[area].path ? 1e9 : this.shapes[area].radius);
    this.order = [...this.shapes.keys()].sort((a, b) => size(b) - size(a));
    const sites = content.nearSites.map(([x, y]) => [x, y, x, y]);
    const box = [...this.shapes.map((shape) => shape.box), ...sites].reduce(joined);
    if (String(box) !== String(this.box)) this.camera = null;
    Object.assign(this, { box, key: content.key, hasOutlines: !!content.outlines, cursor: undefined });
  }

  show(shown, marks = {}) {
    Object.assign(this, { shown, marks });
    this.canvas.ariaLabel = `${shown.description}. The arrow keys go from area to area.`;
    this.redraw();
  }

  mark(marks) {
    this.marks = marks;
    this.paint();
  }

  look(camera) {
    this.camera = camera;
    this.redraw();
    this.handlers.onLook?.(camera);
  }

  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const [u, v] = this.toGrid(x, y);
    const zoom = Math.min(MOST_ZOOM, Math.max(0.25, this.camera.zoom * factor));
    const kept = this.camera.zoom / zoom;
    this.look({ zoom, x: u + (this.camera.x - u) * kept, y: v + (this.camera.y - v) * kept });
  }

  toScreen(u, v) {
    const { x, y } = this.camera;
    return [this.width / 2 + (u - x) * this.scale, this.height / 2 + (v - y) * this.scale];
  }

  toGrid(x, y) {
    const [left, top] = this.toScreen(0, 0);
    return [(x - left) / this.scale, (y - top) / this.scale];
  }

  redraw() {
    [this.width, this.height] = [this.frame.clientWidth, this.frame.clientHeight];
    if (!this.shown || !this.width) return;
    const [west, north, east, south] = this.box;
    this.camera ??= { zoom: 1, x: (west + east) / 2, y: (north + south) / 2 };
    const fit = Math.min((this.width - 28) / (east - west), (this.height - 28) / (south - north), 1);
    this.scale = fit * this.camera.zoom;
    this.drawAreas();
    this.paint();
    this.drawScale();
    this.drawSites();
  }

  /** Clears a canvas, and gives a pen that draws on it in the map's own steps. */
  penFor(canvas) {
    const ratio = window.devicePixelRatio || 1;
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    const [pen, [left, top]] = [canvas.getContext("2d"), this.toScreen(0, 0)];
    pen.setTransform(ratio * this.scale, 0, 0, ratio * this.scale, ratio * left, ratio * top);
    pen.lineJoin = "round";
    return pen;
  }

  copy(canvas, pen) {
    pen.save();
    pen.resetTransform();
    pen.drawImage(canvas, 0, 0);
    pen.restore();
  }

  pathOf(area) {
    let { path, x, y, radius } = this.shapes[area];
    if (!path) (path = new Path2D()).arc(x, y, this.dotSize(radius), 0, 2 * Math.PI);
    return path;
  }

  dotSize(radius) {
    return (radius * Math.sqrt(this.camera.zoom)) / this.scale;
  }

  drawAreas() {
    const { fills, borders = [], hatched = [] } = this.shown;
    const pen = this.penFor(this.picture);
    const isCrowded = this.shapes.length > 1500 * this.camera.zoom;
    pen.lineWidth = (isCrowded ? 0.3 : 0.6) / this.scale;
    for (const area of this.order) {
      const path = this.pathOf(area);
      pen.fillStyle = fills[area];
      pen.strokeStyle = fills[area].length === 7 ? "rgba(255,255,255,0.4)" : FAINT_EDGE;
      pen.fill(path, "evenodd");
      pen.stroke(path);
    }
    pen.fillStyle = stripes(pen, window.devicePixelRatio || 1, this.scale);
    for (const area of hatched) pen.fill(this.pathOf(area), "evenodd");
    if (!this.hasOutlines || (this.drag?.hasMoved && this.shapes.length > MOST_WHILE_DRAGGING)) return;
    for (const { labels, ...stroke } of borders) this.outline(pen, zonesOf(labels), stroke);
  }

  /**
   * Draws a line round each zone. Shapes were simplified one by one and share no edges, so all of
   * a zone's edges are drawn wide, and then the zone itself is rubbed out, a little past its gaps.
   */
  outline(onto, zones, { colour, width }) {
    const pen = this.penFor(this.layer);
    const rubbed = Math.max(1.2 / this.scale, this.gap);
    pen.strokeStyle = colour;
    for (const paths of zones.map((zone) => zone.map((area) => this.pathOf(area)))) {
      Object.assign(pen, { globalCompositeOperation: "source-over", lineWidth: rubbed + (2 * width) / this.scale });
      for (const path of paths) pen.stroke(path);
      Object.assign(pen, { globalCompositeOperation: "destination-out", lineWidth: rubbed, strokeStyle: "#000" });
      for (const path of paths) {
        pen.fill(path, "evenodd");
        pen.stroke(path);
      }
      pen.strokeStyle = colour;
    }
    this.copy(this.layer, onto);
  }

  /** The picture, and over it all that changes with a click or a key. */
  paint() {
    if (!this.shown || !this.width) return;
    const { pinned = [], selected = [], isLasso } = this.marks;
    // At full view a finger scrolls the page, and only once zoomed does it move the map.
    this.canvas.style.touchAction = isLasso || this.camera.zoom > 1 ? "none" : "pan-y";
    this.canvas.style.cursor = isLasso ? "crosshair" : "pointer";
    const pen = this.penFor(this.canvas);
    this.copy(this.picture, pen);
    pen.fillStyle = "rgba(255,255,255,0.55)";
    for (const area of selected) pen.fill(this.pathOf(area), "evenodd");
    for (const areas of [selected, this.cursor === undefined ? [] : [this.cursor]]) {
      if (!areas.length) continue;
      this.outline(pen, [areas], { colour: "#fff", width: 3.5 });
      this.outline(pen, [areas], { colour: areas === selected ? INK : "#e5383b", width: 2 });
    }
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 1.5 / this.scale });
    const size = (pinned.length > 60 ? 2.5 : 4.5) / this.scale;
    for (const { x, y } of pinned.map((area) => this.shapes[area])) {
      const drop = new Path2D();
      drop.arc(x, y - 2.2 * size, size, 0.85 * Math.PI, 0.15 * Math.PI);
      drop.lineTo(x, y);
      drop.closePath();
      pen.stroke(drop);
      pen.fill(drop);
    }
    if (this.drag?.loop) {
      Object.assign(pen, { strokeStyle: INK, fillStyle: "rgba(255,255,255,0.35)" });
      pen.fill(this.drag.loop);
      pen.stroke(this.drag.loop);
    }
    pen.resetTransform();
  }

  /** A name stands on the first free side of its site. With none, it waits for a closer look. */
  drawSites() {
    const { sites, isSmall } = this.shown;
    // On a small map, many names would hide the zones until one looks closer.
    const hasNames = !isSmall || sites.length <= 6 || this.camera.zoom > 1.5;
    const half = !hasNames ? 2.5 : sites.length > 40 || isSmall ? 3.5 : sites.length > 12 ? 5 : 7;
    this.siteLayer.replaceChildren();
    this.siteLayer.style.setProperty("--half", `${half}px`);
    const spots = sites.map(({ centre }) => this.toScreen(...centre));
    const boxOf = ({ offsetLeft: x, offsetTop: y, offsetWidth, offsetHeight }) => [x, y, x + offsetWidth, y + offsetHeight];
    const taken = [boxOf(this.zoom), boxOf(this.scaleBar), ...spots.map(([x, y]) => [x - half, y - half, x + half, y + half])];
    const isInside = (box) => box[0] >= 0 && box[1] >= 0 && box[2] <= this.width && box[3] <= this.height;
    const place = (made, x, y) => Object.assign(made.style, { left: `${x}px`, top: `${y}px` });
    sites.forEach(({ name, label, colour, act }, at) => {
      const [x, y] = spots[at];
      const marker = Object.assign(element(this.siteLayer, "i", colour ? "" : "unused"), { title: name, onclick: act });
      place(marker, x, y);
      if (colour) marker.style.background = colour;
      if (!label || !hasNames || !isInside([x, y, x, y])) return;
      const tag = element(this.siteLayer, "span", "", label);
      if (!this.nameWidths.get(label)) this.nameWidths.set(label, tag.offsetWidth + 1);
      const [wide, high, off] = [this.nameWidths.get(label), 16, half + 0.5];
      const sides = [[off, -high / 2], [-off - wide, -high / 2], [-wide / 2, -off - high], [-wide / 2, off]];
      const corners = [[0, -off - high], [0, off], [-wide, -off - high], [-wide, off]];
      const box = [...sides, ...corners]
        .map(([right, down]) => [x + right, y + down, x + right + wide, y + down + high])
        .find((own) => isInside(own) && !taken.some((other) => overlap(own, other)));
      if (!box) return tag.remove();
      taken.push(box);
      place(tag, ...box);
    });
  }

  drawScale() {
    this.scaleBar.hidden = !this.step;
    if (!this.step) return;
    const { length, unit } = this.step;
    const most = (Math.min(120, this.width / 4) / this.scale) * length;
    const power = 10 ** Math.floor(Math.log10(most));
    const whole = power * [5, 2, 1].find((digit) => digit * power <= most);
    this.scaleBar.style.width = `${(whole / length) * this.scale}px`;
    const [shown, name] = whole < 1 && unit === "km" ? [1000 * whole, "m"] : [whole, unit];
    this.scaleBar.textContent = `${shown.toLocaleString("en")} ${name}`;
  }

  areaAt(x, y) {
    const [u, v] = this.toGrid(x, y);
    const pen = this.canvas.getContext("2d");
    return this.order.findLast((area) => {
      const { path, box, radius } = this.shapes[area];
      if (!path) return Math.hypot(u - box[0], v - box[1]) <= this.dotSize(radius) + 2 / this.scale;
      const isNear = box[0] <= u && u <= box[2] && box[1] <= v && v <= box[3];
      return isNear && pen.isPointInPath(path, u, v, "evenodd");
    });
  }

  showTip(lines, x, y) {
    this.tip.hidden = !lines;
    if (!lines) return;
    this.tip.replaceChildren();
    lines.forEach((line, at) => element(this.tip, at ? "div" : "strong", "", line));
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    this.tip.style.left = `${x + 14 + width > this.width ? Math.max(0, x - 14 - width) : x + 14}px`;
    this.tip.style.top = `${Math.min(y + 14, this.height - height)}px`;
  }

  listenToPointer() {
    const { canvas, handlers } = this;
    canvas.onpointerdown = ({ clientX, clientY, offsetX, offsetY, pointerId }) => {
      this.drag = { clientX, clientY, camera: this.camera, hasMoved: false };
      if (this.marks.isLasso) (this.drag.loop = new Path2D()).moveTo(...this.toGrid(offsetX, offsetY));
      this.cursor = undefined;
      canvas.setPointerCapture(pointerId);
    };
    canvas.onpointermove = ({ clientX, clientY, offsetX, offsetY }) => {
      const { drag } = this;
      if (!drag) {
        const area = this.areaAt(offsetX, offsetY);
        return this.showTip(area === undefined ? null : handlers.onHover(area), offsetX, offsetY);
      }
      const [right, down] = [clientX - drag.clientX, clientY - drag.clientY];
      if (!(drag.hasMoved ||= Math.hypot(right, down) > 4)) return;
      this.showTip(null);
      const { zoom, x, y } = drag.camera;
      if (!drag.loop) return this.look({ zoom, x: x - right / this.scale, y: y - down / this.scale });
      drag.loop.lineTo(...this.toGrid(offsetX, offsetY));
      this.paint();
    };
    canvas.onpointerup = canvas.onpointercancel = ({ offsetX, offsetY, type }) => {
      const { drag } = this;
      this.drag = null;
      if (drag?.hasMoved) this.redraw();
      if (!drag || type === "pointercancel") return;
      if (!drag.hasMoved) return handlers.onPick?.(this.areaAt(offsetX, offsetY));
      const pen = canvas.getContext("2d");
      const isCaught = (area) => pen.isPointInPath(drag.loop, this.shapes[area].x, this.shapes[area].y);
      if (drag.loop) handlers.onLasso(this.order.filter(isCaught));
    };
    canvas.onpointerleave = () => this.showTip(null);
    canvas.ondblclick = ({ offsetX, offsetY }) => this.zoomBy(2, offsetX, offsetY);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
    };
  }

  listenToKeys() {
    const acts = {
      "+": () => this.zoomBy(1.6),
      "-": () => this.zoomBy(1 / 1.6),
      Enter: () => this.handlers.onPick?.(this.cursor),
      " ": () => this.handlers.onPick?.(this.cursor),
    };
    this.canvas.onkeydown = (event) => {
      const way = ARROWS[event.key];
      if (event.ctrlKey || event.metaKey || !(way || acts[event.key])) return;
      event.preventDefault();
      way ? this.goTo(this.nextArea(way)) : acts[event.key]();
    };
    this.canvas.onblur = () => {
      this.cursor = undefined;
      this.showTip(null);
      this.paint();
    };
  }

  /** The nearest area that way, or at first the one nearest to the middle of the view. */
  nextArea([east, south]) {
    const from = this.shapes[this.cursor];
    const distances = this.shapes.map(({ x, y }) => {
      if (!from) return Math.hypot(x - this.camera.x, y - this.camera.y);
      const along = (x - from.x) * east + (y - from.y) * south;
      return along > 0 ? along + 2 * Math.abs((x - from.x) * south + (y - from.y) * east) : Infinity;
    });
    const nearest = distances.reduce((best, own, area) => (own < distances[best] ? area : best), 0);
    return distances[nearest] < Infinity ? nearest : this.cursor;
  }

  /** Puts the keyboard's cursor on an area, and brings that into view. */
  goTo(area) {
    const { x, y } = this.shapes[(this.cursor = area)];
    const [left, top] = this.toScreen(x, y);
    if (left < 0 || top < 0 || left > this.width || top > this.height) this.look({ ...this.camera, x, y });
    this.paint();
    this.showTip(this.handlers.onHover(area), ...this.toScreen(x, y));
  }
}
