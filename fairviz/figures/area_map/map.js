// Draws what `map_content` gives. The user's text only ever reaches `textContent`.

const NOBODY = "rgba(138,143,152,0.13)";
const MUTED = "rgba(138,143,152,0.3)";
const BORDER = "rgba(138,143,152,0.35)";
const MOST_ZOOM = 80;
const MOST_LABELS = 40;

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

const percent = (share) => `${(100 * share).toFixed(1)}%`;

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

/** The canvas, with its zoom, its scale bar and whatever is pinned to it. */
class Surface {
  constructor(parent, { onHover, onPick }) {
    this.frame = element(parent, "div", "map-frame");
    this.canvas = element(this.frame, "canvas");
    this.canvas.role = "img";
    this.pinLayer = element(this.frame, "div", "map-pins");
    this.scaleBar = element(this.frame, "div", "map-scale");
    const zoom = element(this.frame, "div", "map-zoom");
    button(zoom, "+", () => this.zoomBy(1.6)).ariaLabel = "Zoom in";
    button(zoom, "−", () => this.zoomBy(1 / 1.6)).ariaLabel = "Zoom out";
    button(zoom, "⤢", () => this.showAll()).ariaLabel = "Show the whole map";
    this.tip = element(this.frame, "div", "map-tip");
    this.tip.hidden = true;
    this.listen(onHover, onPick);
    new ResizeObserver(() => this.redraw()).observe(this.frame);
  }

  setAreas(content) {
    const count = content.points.length / 2;
    this.shapes = Array.from({ length: count }, (_, area) => shapeOf(content, area));
    const people = content.people ?? new Array(count).fill(1);
    const mean = people.reduce((a, b) => a + b) / count || 1;
    const usual = Math.min(9, Math.max(1.3, 150 / Math.sqrt(count)));
    this.shapes.forEach((shape, area) => {
      shape.radius = Math.min(22, Math.max(1, usual * Math.sqrt(people[area] / mean)));
    });
    // Small dots come last, so that large ones do not hide them.
    const size = (area) => (this.shapes[area].path ? 1e9 : this.shapes[area].radius);
    this.order = [...this.shapes.keys()].sort((a, b) => size(b) - size(a));
    this.stepKm = content.stepKm;
    const sites = content.nearSites.map(([x, y]) => [x, y, x, y]);
    const box = [...this.shapes.map((shape) => shape.box), ...sites].reduce(joined);
    if (String(box) !== String(this.box)) this.camera = null;
    this.box = box;
  }

  show(fills, pins, description) {
    Object.assign(this, { fills, pins });
    this.canvas.ariaLabel = description;
    this.redraw();
  }

  showAll() {
    this.camera = null;
    this.redraw();
  }

  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const [u, v] = this.toGrid(x, y);
    const zoom = Math.min(MOST_ZOOM, Math.max(0.25, this.camera.zoom * factor));
    const kept = this.camera.zoom / zoom;
    this.camera = { zoom, x: u + (this.camera.x - u) * kept, y: v + (this.camera.y - v) * kept };
    this.redraw();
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
    if (!this.fills || !this.width) return;
    const [west, north, east, south] = this.box;
    this.camera ??= { zoom: 1, x: (west + east) / 2, y: (north + south) / 2 };
    const fit = Math.min((this.width - 28) / (east - west), (this.height - 28) / (south - north), 1);
    this.scale = fit * this.camera.zoom;
    // At full view a finger scrolls the page, and only once zoomed does it move the map.
    this.canvas.style.touchAction = this.camera.zoom > 1 ? "none" : "pan-y";
    this.drawAreas();
    this.drawPins();
    this.drawScale();
  }

  drawAreas() {
    const ratio = window.devicePixelRatio || 1;
    [this.canvas.width, this.canvas.height] = [this.width * ratio, this.height * ratio];
    const pen = this.canvas.getContext("2d");
    const [left, top] = this.toScreen(0, 0);
    pen.setTransform(ratio * this.scale, 0, 0, ratio * this.scale, ratio * left, ratio * top);
    const isCrowded = this.shapes.length > 1500 * this.camera.zoom;
    pen.lineWidth = (isCrowded ? 0.3 : 0.6) / this.scale;
    pen.lineJoin = "round";
    for (const area of this.order) {
      let { path, x, y, radius } = this.shapes[area];
      if (!path) (path = new Path2D()).arc(x, y, this.dotSize(radius), 0, 2 * Math.PI);
      pen.fillStyle = this.fills[area];
      pen.strokeStyle = this.fills[area].length === 7 ? "rgba(255,255,255,0.55)" : BORDER;
      pen.fill(path, "evenodd");
      pen.stroke(path);
    }
    pen.resetTransform();
  }

  dotSize(radius) {
    return (radius * Math.sqrt(this.camera.zoom)) / this.scale;
  }

  /** A label that would cover an earlier one is left for the hover and the list. */
  drawPins() {
    this.pinLayer.replaceChildren();
    const taken = [];
    for (const { centre, name, label, colour, act } of this.pins) {
      const [x, y] = this.toScreen(...centre);
      const pin = element(this.pinLayer, "div", colour ? "map-pin" : "map-pin unused");
      Object.assign(pin.style, { left: `${x}px`, top: `${y}px` });
      const dot = element(pin, "i");
      Object.assign(dot, { title: name, onclick: act });
      if (colour) dot.style.background = colour;
      if (!label || taken.length >= MOST_LABELS) continue;
      const box = [x, y - 9, x + 22 + 6.5 * Math.min(label.length, 20), y + 9];
      if (taken.some((b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3])) continue;
      taken.push(box);
      element(pin, "span", "", label);
    }
  }

  drawScale() {
    const most = (120 / this.scale) * this.stepKm;
    const power = 10 ** Math.floor(Math.log10(most));
    const km = power * [5, 2, 1].find((digit) => digit * power <= most);
    this.scaleBar.style.width = `${(km / this.stepKm) * this.scale}px`;
    const [length, unit] = km < 1 ? [1000 * km, "m"] : [km, "km"];
    this.scaleBar.textContent = `${length.toLocaleString("en")} ${unit}`;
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

  listen(onHover, onPick) {
    const { canvas } = this;
    let drag = null;
    canvas.onpointerdown = ({ clientX, clientY, pointerId }) => {
      drag = { clientX, clientY, camera: this.camera, hasMoved: false };
      canvas.setPointerCapture(pointerId);
    };
    canvas.onpointermove = ({ clientX, clientY, offsetX, offsetY }) => {
      if (!drag) {
        const area = this.areaAt(offsetX, offsetY);
        return this.showTip(area === undefined ? null : onHover(area), offsetX, offsetY);
      }
      const [right, down] = [clientX - drag.clientX, clientY - drag.clientY];
      if (!(drag.hasMoved ||= Math.hypot(right, down) > 4)) return;
      const { zoom, x, y } = drag.camera;
      this.camera = { zoom, x: x - right / this.scale, y: y - down / this.scale };
      this.showTip(null);
      this.redraw();
    };
    canvas.onpointerup = ({ offsetX, offsetY }) => {
      if (drag && !drag.hasMoved) onPick(this.areaAt(offsetX, offsetY));
      drag = null;
    };
    canvas.onpointercancel = () => (drag = null);
    canvas.onpointerleave = () => this.showTip(null);
    canvas.ondblclick = ({ offsetX, offsetY }) => this.zoomBy(2, offsetX, offsetY);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
    };
  }
}

/** The views, the list of clusters, and what the reader has chosen, which outlasts new content. */
class AreaMap {
  constructor(root) {
    this.box = element(root, "div", "map");
    this.bar = element(this.box, "div", "map-bar");
    const body = element(this.box, "div", "map-body");
    this.surface = new Surface(body, {
      onHover: (area) => this.describe(area),
      onPick: (area) => this.choose(this.plan.clusters[this.plan.labels[area]]?.number),
    });
    this.panel = element(body, "div", "map-panel");
    this.note = element(this.box, "p", "map-note");
  }

  setContent(content) {
    this.content = content;
    this.empty = new Set(content.empty);
    this.surface.setAreas(content);
    this.render();
    this.box.dataset.stamp = content.stamp;
  }

  get views() {
    const { plans, moves, groups } = this.content;
    const views = new Map(plans.map((plan) => [plan.key, plan.title]));
    if (moves) views.set("moves", "Who moves");
    if (groups.length > 1 && groups[0].permille) views.set("share", "Group share");
    return views;
  }

  get view() {
    return this.views.has(this.wanted) ? this.wanted : this.content.plans.at(-1).key;
  }

  get plan() {
    const { plans } = this.content;
    return plans.find((plan) => plan.key === this.view) ?? plans.at(-1);
  }

  get group() {
    const { groups } = this.content;
    return groups.find((group) => group.name === this.groupName) ?? groups[0];
  }

  get chosen() {
    return this.plan.clusters.find((cluster) => cluster.number === this.number);
  }

  /** Rebuilding the controls would take the keyboard's focus away, so it is put back. */
  change(changes) {
    const controls = () => [...this.box.querySelectorAll("button, select")];
    const focus = controls().indexOf(this.box.getRootNode().activeElement);
    Object.assign(this, changes);
    this.render();
    controls()[focus]?.focus({ preventScroll: true });
  }

  choose(number) {
    this.change({ number: number === this.number ? undefined : number });
  }

  render() {
    const { plan, content } = this;
    const pins = plan.clusters
      .filter((cluster) => cluster.centre && (cluster.shares || content.hasSites))
      .map((cluster) => ({ ...cluster, act: () => this.choose(cluster.number) }));
    const unused = content.unusedSites.filter(({ name }) => !pins.some((pin) => pin.name === name));
    const title = this.views.get(this.view);
    this.surface.show(this.fills(), [...pins, ...unused], `Map: ${title}`);
    this.renderBar();
    this.renderPanel();
    const key = [
      content.outlines || !content.people ? "" : "A dot's size shows its people.",
      this.empty.size ? "Nobody lives in the faint areas." : "",
      unused.length ? "A hollow square is a site that is not opened." : "",
    ];
    this.note.textContent = [content.note, ...key].filter(Boolean).join(" ");
  }

  fills() {
    const { plan, chosen, group, view } = this;
    const moved = view === "moves" && new Set(this.content.moves.areas);
    const top = view === "share" && this.topShare();
    return plan.labels.map((label, area) => {
      const cluster = plan.clusters[label];
      if (this.empty.has(area) || (chosen && cluster !== chosen)) return NOBODY;
      if (top) return shade(group.colour, group.permille[area] / top);
      return !cluster || (moved && !moved.has(area)) ? MUTED : cluster.colour;
    });
  }

  /** In thousandths. A few tiny areas of one group should not wash out all others. */
  topShare() {
    const shares = this.group.permille.filter((share) => share > 0).sort((a, b) => a - b);
    return 50 * Math.ceil((shares[Math.floor(0.98 * shares.length)] ?? 1) / 50);
  }

  renderBar() {
    this.bar.replaceChildren();
    const views = element(this.bar, "div", "map-views");
    for (const [key, title] of this.views) {
      button(views, title, () => this.change({ wanted: key })).ariaPressed = key === this.view;
    }
    if (this.view === "moves") element(this.bar, "span", "map-reading", this.content.moves.reading);
    if (this.view !== "share") return;
    const list = element(this.bar, "select");
    list.ariaLabel = "Group";
    for (const { name } of this.content.groups) {
      Object.assign(element(list, "option", "", name), { value: name, selected: name === this.group.name });
    }
    list.onchange = () => this.change({ groupName: list.value });
    const [key, top] = [element(this.bar, "span", "map-reading", "0%"), this.topShare()];
    const { colour } = this.group;
    element(key, "i", "map-ramp").style.background = `linear-gradient(90deg, ${shade(colour, 0)}, ${colour})`;
    key.append(`${top / 10}%${top < 1000 ? " or more" : ""} of the people there`);
  }

  renderPanel() {
    const scrolled = this.panel.scrollTop;
    this.panel.replaceChildren();
    const hint = this.chosen ? "Choose it again to see all." : "Choose a cluster to see its mix.";
    element(this.panel, "p", "map-reading", `${this.plan.title}. ${hint}`);
    const { groups, isDisjoint } = this.content;
    const isStacked = isDisjoint && groups.length > 1;
    const legend = element(this.panel, "p", "map-legend");
    for (const { name, colour } of isStacked ? groups : []) {
      element(legend, "span", "", name).style.borderColor = colour;
    }
    for (const cluster of this.plan.clusters) {
      if (!cluster.shares && !this.content.hasSites) continue;
      const line = button(this.panel, "", () => this.choose(cluster.number), "map-cluster");
      line.ariaPressed = cluster === this.chosen;
      element(line, "i").style.background = cluster.colour;
      element(line, "b", "", cluster.name);
      element(line, "span", "", cluster.held);
      if (isStacked && cluster.shares) this.renderStack(line, cluster.shares);
      if (cluster.fault) element(line, "em", "", `✕ ${cluster.fault}`);
      if (cluster === this.chosen && cluster.shares) this.renderMix(cluster);
    }
    this.panel.scrollTop = scrolled;
    const mix = this.panel.querySelector(".map-mix");
    const below = mix ? mix.getBoundingClientRect().bottom - this.panel.getBoundingClientRect().bottom : 0;
    this.panel.scrollTop += Math.max(0, below);
  }

  renderStack(line, shares) {
    const stack = element(line, "span", "map-stack");
    this.content.groups.forEach(({ colour }, at) => {
      Object.assign(element(stack, "u").style, { width: percent(shares[at]), background: colour });
    });
  }

  renderMix({ shares, distance }) {
    const mix = element(this.panel, "div", "map-mix");
    const { groups } = this.content;
    const isBounded = ({ band }) => band[0] > 0 || band[1] < 1;
    const ends = groups.filter(isBounded).map(({ band }) => band[1]);
    const along = (share) => `${(100 * share) / Math.max(...shares, ...ends)}%`;
    for (const [at, group] of groups.length > 1 ? groups.entries() : []) {
      const [low, high] = group.band;
      const isOutside = shares[at] < low - 1e-12 || shares[at] > high + 1e-12;
      element(mix, "span", "", group.name).title = group.name;
      const track = element(mix, "div", "map-track");
      if (isBounded(group)) {
        Object.assign(element(track, "u").style, { left: along(low), width: along(high - low) });
        track.title = `Allowed: ${percent(low)} to ${percent(high)}`;
      }
      Object.assign(element(track, "i").style, { width: along(shares[at]), background: group.colour });
      element(mix, isOutside ? "em" : "span", "", `${isOutside ? "✕ " : ""}${percent(shares[at])}`);
    }
    element(mix, "p", "map-reading", `${distance}.${ends.length ? " Grey is what the rule allows." : ""}`);
  }

  describe(area) {
    const { names, people, plans, groups } = this.content;
    const lines = names ? [names[area]] : [];
    if (people) lines.push(`${people[area].toLocaleString("en")} people`);
    for (const { title, clusters, labels } of plans) {
      lines.push(`${title}: ${clusters[labels[area]]?.name ?? "none"}`);
    }
    const present = groups.length > 1 ? groups.filter(({ permille }) => permille?.[area]) : [];
    const mix = present.map(({ name, permille }) => (people ? `${name} ${permille[area] / 10}%` : name));
    return mix.length ? [...lines, mix.join(", ")] : lines;
  }
}

function drawMap(root, content) {
  if (root.areaMap?.box.parentNode !== root) root.areaMap = new AreaMap(root);
  root.areaMap.setContent(content);
}
