// Draws what `map_content` gives, and what `side_by_side_content` gives.

const ZONE_BORDER = { colour: INK, width: 1.1 };
const TODAYS_BORDER = { colour: "#ffffff", width: 2.2 };
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** The views, the list of clusters, and what the reader has chosen, which outlasts new content. */
class AreaMap {
  constructor(root) {
    this.box = element(root, "div", "map");
    this.bar = element(this.box, "div", "map-bar");
    this.tools = new PinTools(this.box, this);
    const body = element(this.box, "div", "map-body");
    this.surface = new Surface(body, {
      onHover: (area) => this.describe(area),
      onPick: (area) => {
        if (this.tools.isOpen) this.tools.toggle(area);
        else this.choose(this.plan.clusters[this.plan.labels[area]]?.number);
      },
      onLasso: (areas) => this.tools.select(areas),
    });
    this.panel = element(body, "div", "map-panel");
    this.note = element(this.box, "p", "map-note");
    this.showsToday = true;
  }

  setContent(content, send) {
    Object.assign(this, { content, send, empty: new Set(content.empty) });
    this.surface.setAreas(content);
    this.tools.setContent(content);
    this.change({});
    this.box.dataset.stamp = content.stamp;
  }

  get today() {
    return this.content.plans.find((plan) => plan.key === "current");
  }

  get result() {
    return this.content.plans.at(-1);
  }

  /** Whether today's borders can be laid over what is drawn. */
  get hasOverlay() {
    return !!(this.today && this.content.outlines) && this.plan !== this.today;
  }

  get views() {
    const { plans, moves, groups } = this.content;
    const views = new Map(plans.map((plan) => [plan.key, plan.title]));
    if (moves) views.set("moves", "Who moves");
    if (groups[0]?.permille) views.set("share", "Group share");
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
    if (!this.box.getRootNode().activeElement?.closest(".map")) controls()[focus]?.focus({ preventScroll: true });
  }

  choose(number) {
    this.change({ number: number === this.number ? undefined : number });
  }

  render() {
    const { plan, content, tools } = this;
    const sites = plan.clusters
      .filter((cluster) => cluster.centre && (cluster.shares || content.hasSites))
      .map((cluster) => ({ ...cluster, act: () => this.choose(cluster.number) }))
      .sort((a, b) => (b.number === this.number) - (a.number === this.number));
    const closed = content.hasSites ? (this.today?.clusters ?? []).filter(({ centre }) => centre) : [];
    const unused = [...closed.map(({ name, centre }) => ({ name, centre, label: `${name} (closed)` })), ...content.unusedSites]
      .filter(({ name }) => !sites.some((site) => site.name === name));
    const isOverlaid = this.hasOverlay && this.showsToday;
    const borders = [isOverlaid && { ...this.today, ...TODAYS_BORDER }, { ...plan, ...ZONE_BORDER }];
    const hatched = this.view === plan.key ? plan.cutOff : [];
    const picture = { fills: this.fills(), sites: [...sites, ...unused], borders: borders.filter(Boolean), hatched };
    this.renderBar();
    tools.update();
    this.surface.show({ ...picture, description: `Map: ${this.views.get(this.view)}` }, tools.marks);
    this.renderPanel();
    const key = [
      content.outlines || !content.people ? "" : "A dot's size shows its people.",
      isOverlaid ? "Dark lines are the new borders, and white lines today's." : "",
      hatched.length ? "Striped areas are cut off from the rest of their zone." : "",
      tools.pinned.size ? "A black drop marks a pinned area." : "",
      this.empty.size ? "Nobody lives in the faint areas." : "",
      unused.length ? "A hollow square is a site that is not open." : "",
      sites.length > 30 ? "Zoom in for more names." : "",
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
    const switches = element(this.bar, "div", "map-views map-switches");
    if (this.hasOverlay) {
      button(switches, "Today's borders", () => this.change({ showsToday: !this.showsToday })).ariaPressed = this.showsToday;
    }
    if (this.content.pins) {
      const count = this.tools.pinned.size;
      const open = () => {
        this.tools.isOpen = !this.tools.isOpen;
        this.change({ number: undefined });
      };
      button(switches, count ? `Pin areas (${count})` : "Pin areas", open).ariaPressed = this.tools.isOpen;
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
    const hint = this.chosen ? "Choose it again to see all." : `Choose a ${this.content.hasSites ? "site" : "cluster"} to see its mix.`;
    element(this.panel, "p", "map-reading", `${this.plan.title}. ${hint}`);
    const { groups, isDisjoint } = this.content;
    const isStacked = isDisjoint && groups.length;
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
    if (shares.length === 1) element(stack, "small", "", percent(shares[0]));
  }

  renderMix({ shares, distance }) {
    const mix = element(this.panel, "div", "map-mix");
    const { groups } = this.content;
    const isBounded = ({ band }) => band[0] > 0 || band[1] < 1;
    const ends = groups.filter(isBounded).map(({ band }) => band[1]);
    const along = (share) => `${(100 * share) / Math.max(...shares, ...ends)}%`;
    for (const [at, group] of groups.entries()) {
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
    if (this.tools.pinned.has(area)) lines.push(`Pinned to ${this.tools.pinned.get(area)}`);
    const present = groups.filter(({ permille }) => permille?.[area]);
    const mix = present.map(({ name, permille }) => (people ? `${name} ${permille[area] / 10}%` : name));
    return mix.length ? [...lines, mix.join(", ")] : lines;
  }
}

/** With `send`, areas can be pinned. */
function drawMap(root, content, send) {
  if (root.areaMap?.box.parentNode !== root) root.areaMap = new AreaMap(root);
  root.areaMap.setContent(content, send);
}

/** The areas in grey, while there is no result yet. */
function drawOutlines(root, { outlinesOnly: areas }) {
  root.querySelector(".map")?.remove();
  const surface = new Surface(element(root, "div", "map outlines"), { onHover: (area) => [areas.names[area]] });
  surface.setAreas(areas);
  surface.show({ fills: areas.names.map(() => MUTED), sites: [], description: "Map: the areas" });
}

/** Small maps that are all moved and zoomed together. */
function drawSideBySide(root, { areas, maps, note }) {
  root.querySelector(".map")?.remove();
  const box = element(root, "div", "map");
  const grid = element(box, "div", "map-grid");
  grid.dataset.count = maps.length;
  const surfaces = maps.map(({ title, reading, areas: at, labels, clusters, moved, cutOff }) => {
    const cell = element(grid, "div");
    element(cell, "b", "", title);
    element(cell, "p", "map-reading", reading);
    const surface = new Surface(cell, {
      onHover: (area) => [areas[at].names?.[area], clusters[labels[area]]?.name].filter(Boolean),
      onLook: (camera) => surfaces.forEach((other) => other !== surface && Object.assign(other, { camera }).redraw()),
    });
    const [movers, empty] = [moved && new Set(moved), new Set(areas[at].empty)];
    const fills = labels.map((label, area) => {
      if (empty.has(area) || label < 0) return NOBODY;
      return movers && !movers.has(area) ? shade(clusters[label].colour, 0.25) : clusters[label].colour;
    });
    const sites = clusters.filter((cluster) => cluster.centre);
    const ink = { ...ZONE_BORDER, colour: getComputedStyle(box).color, width: 0.7 };
    surface.setAreas(areas[at]);
    surface.show({ fills, sites, borders: [{ labels, ...ink }], hatched: cutOff, isSmall: true, description: `Map: ${title}` });
    return surface;
  });
  element(box, "p", "map-note", note);
}
