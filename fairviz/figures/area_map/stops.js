// Draws what `stops_content` gives, for the dot of the curve that the hand is nearest to.

/** `chart` selects the Plotly chart, whose third trace has a dot for each line of `order`. */
class Stops {
  constructor(root, chart) {
    this.box = element(root, "div", "map stops");
    this.title = element(this.box, "b");
    this.surface = new Surface(this.box, {
      onHover: (area) => [this.content.areas.names?.[area], this.nameOf(this.stop.labels[area])].filter(Boolean),
    });
    this.panels = element(this.box, "div", "stops-shares");
    this.note = element(this.box, "p", "map-note");
    Object.assign(this, { chart, dots: `${chart} .scatterlayer .trace:nth-child(3) .point` });
    this.ring = document.createElement("style");
  }

  get stop() {
    return this.content.stops[this.line];
  }

  nameOf(label) {
    const name = this.stop.bars.find((bar) => bar.label === label)?.name;
    return /^\d+$/.test(name) ? `Cluster ${name}` : name;
  }

  setContent(content) {
    this.content = content;
    this.surface.setAreas(content.areas);
    this.note.textContent = content.note;
    this.panels.replaceChildren();
    this.plots = content.groups.map((_, group) => {
      const cell = element(this.panels, "div");
      const shares = Object.values(content.stops).flatMap(({ bars }) => bars.map((bar) => bar.shares[group]));
      const title = element(cell, "p");
      const plot = element(cell, "div", "stops-plot");
      return { title, band: element(plot, "u"), bars: element(plot, "div"), top: Math.min(1, 1.1 * Math.max(...shares)) };
    });
    this.show(this.isDragging && this.stop ? this.line : content.chosen);
  }

  show(line) {
    this.line = line;
    const { title, labels, colours, bars, ranges, bands } = this.stop;
    const { outlines, empty } = this.content.areas;
    const [nobody, ink] = [new Set(empty), getComputedStyle(this.box).color];
    const fills = labels.map((label, area) => (nobody.has(area) ? NOBODY : colours[label]));
    const borders = outlines ? [{ labels, colour: ink, width: 0.7 }] : [];
    this.title.textContent = `At ${title}`;
    this.surface.show({ fills, sites: [], borders, description: `The clusters at ${title}` });
    this.plots.forEach((plot, group) => {
      const high = (share) => `${Math.min(100, (100 * share) / plot.top)}%`;
      plot.title.textContent = `${ranges[group]} are ${this.content.groups[group]}`;
      Object.assign(plot.band.style, { bottom: high(bands[group][0]), top: `calc(100% - ${high(bands[group][1])})` });
      while (plot.bars.children.length > bars.length) plot.bars.lastChild.remove();
      bars.forEach(({ label, shares }, at) => {
        const bar = plot.bars.children[at] ?? element(plot.bars, "i");
        bar.title = `${this.nameOf(label)}: ${percent(shares[group])}`;
        Object.assign(bar.style, { height: high(shares[group]), background: colours[label] });
      });
    });
    // A rule of style outlasts Plotly's redrawing, and needs no chart to be there yet.
    const place = this.content.order.indexOf(Number(line)) + 1;
    this.ring.textContent = `${this.dots}:nth-child(${place})
      { stroke: #7b5bd6 !important; stroke-opacity: 0.4 !important; stroke-width: 20px !important; paint-order: stroke; }
      ${this.isDragging ? `${this.chart} .hoverlayer { display: none; }` : ""}`;
    this.box.dataset.line = line;
  }

  follow({ clientX, clientY }) {
    const dots = [...document.querySelectorAll(this.dots)];
    const distances = dots.map((dot) => {
      const { x, y, width, height } = dot.getBoundingClientRect();
      return Math.hypot(x + width / 2 - clientX, (y + height / 2 - clientY) / 3);
    });
    const line = this.content.order[distances.indexOf(Math.min(...distances))];
    if (line !== this.line && line in this.content.stops) this.show(line);
  }

  /** Until the returned function is called. `send` gets the line at which a drag ends. */
  listen(send) {
    const ending = new AbortController();
    const on = (name, act) => document.addEventListener(name, act, { capture: true, signal: ending.signal });
    on("pointerdown", (event) => {
      this.isDragging = !!event.target.closest?.(`${this.chart} .draglayer`);
      if (this.isDragging) this.follow(event);
    });
    on("pointermove", (event) => this.isDragging && this.follow(event));
    on("pointerup", () => {
      if (!this.isDragging) return;
      this.isDragging = false;
      this.show(this.line);
      send(this.line);
    });
    on("pointercancel", () => {
      if (!this.isDragging) return;
      this.isDragging = false;
      this.show(this.content.chosen); // The finger was scrolling the page.
    });
    document.head.append(this.ring);
    return () => {
      ending.abort();
      this.ring.remove();
    };
  }
}

function drawStops(root, content, send) {
  root.stopListening?.();
  if (root.stops?.box.parentNode !== root) root.stops = new Stops(root, content.chart);
  root.stops.setContent(content);
  root.stopListening = root.stops.listen(send);
  return () => root.stopListening();
}
