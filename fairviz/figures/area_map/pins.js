// Selecting areas, and pinning them. `send` hands a change to the dashboard, which solves again.

class PinTools {
  constructor(parent, map) {
    Object.assign(this, { map, selected: new Set(), isOpen: false, isLasso: false });
    this.box = element(parent, "div", "map-tools");
    const choosing = element(this.box, "div");
    this.lasso = button(choosing, "Lasso", () => this.change({ isLasso: !this.isLasso }));
    this.finder = element(choosing, "input");
    Object.assign(this.finder, { type: "search", placeholder: "Find an area by its id", ariaLabel: "Find an area by its id" });
    this.finder.onkeydown = ({ key }) => key === "Enter" && this.find();
    this.status = Object.assign(element(choosing, "span", "map-reading"), { role: "status" });
    const acting = element(this.box, "div");
    this.keepToday = button(acting, "Keep as today", () => this.pin((area) => this.placeIn(map.today, area)));
    this.keepHere = button(acting, "Keep as in this plan", () => this.pin((area) => this.placeIn(map.result, area)));
    this.target = Object.assign(element(acting, "select"), { ariaLabel: "Site to send the areas to" });
    this.target.onchange = () => this.update();
    this.sendTo = button(acting, "Send", () => this.pin(() => this.target.value));
    this.unpin = button(acting, "Unpin", () => this.pin(() => ""));
    this.clear = button(acting, "Deselect", () => this.select([], false));
    this.undo = button(acting, "Undo", () => map.send({ undo: true }));
  }

  setContent({ pins, key }) {
    if (key !== this.key) this.selected.clear();
    Object.assign(this, { pins, key, pinned: new Map(pins?.pinned) });
    this.isOpen &&= !!pins;
    const chosen = this.target.value;
    this.target.replaceChildren();
    for (const name of ["", ...(pins?.places ?? [])]) {
      Object.assign(element(this.target, "option", "", name || "Send to…"), { value: name, selected: name === chosen });
    }
  }

  get marks() {
    const { isOpen, isLasso, selected, pinned } = this;
    return { pinned: [...pinned.keys()], selected: isOpen ? [...selected] : [], isLasso: isOpen && isLasso };
  }

  change(changes) {
    Object.assign(this, changes);
    this.update();
    this.map.surface.mark(this.marks);
  }

  select(areas, keepsOthers = true) {
    this.change({ selected: new Set([...(keepsOthers ? this.selected : []), ...areas]) });
  }

  toggle(area) {
    if (area === undefined) return;
    this.selected.delete(area) ? this.change({}) : this.select([area]);
  }

  find() {
    const typed = this.finder.value.trim().toLowerCase();
    const names = this.map.content.names.map((name) => name.toLowerCase());
    const exact = [typed, `row ${typed}`].map((name) => names.indexOf(name)).find((area) => area >= 0);
    const found = exact === undefined ? [...names.keys()].filter((area) => names[area].includes(typed)) : [exact];
    if (!typed || !found.length) return (this.status.textContent = "No area has that id.");
    this.finder.value = "";
    this.select(found);
    this.map.surface.goTo(found[0]);
  }

  /** An area's place in a plan, if it can be pinned there. */
  placeIn(plan, area) {
    const name = plan?.clusters[plan.labels[area]]?.label;
    return plan?.hasNames && this.pins.places.includes(name) ? name : undefined;
  }

  pin(placeOf) {
    const pins = [...this.selected].map((area) => [area, placeOf(area)]).filter(([, name]) => name !== undefined);
    for (const [area, name] of pins) name ? this.pinned.set(area, name) : this.pinned.delete(area);
    this.select([], false);
    this.map.surface.canvas.focus({ preventScroll: true });
    this.map.send({ key: this.key, pins });
  }

  update() {
    this.box.hidden = !this.isOpen;
    if (!this.isOpen) return;
    const { today, result, content } = this.map;
    const areas = [...this.selected];
    const people = areas.reduce((sum, area) => sum + (content.people?.[area] ?? 1), 0).toLocaleString("en");
    const count = `${areas.length.toLocaleString("en")} ${areas.length === 1 ? "area" : "areas"} with ${people} people`;
    const hint = this.isLasso ? "Draw round the areas to select." : "Click areas to select them.";
    this.status.textContent = areas.length ? `${count} selected.` : hint;
    this.lasso.ariaPressed = this.isLasso;
    const has = (plan) => areas.some((area) => this.placeIn(plan, area));
    Object.assign(this.keepToday, { hidden: !today?.hasNames, disabled: !has(today) });
    Object.assign(this.keepHere, { hidden: !result.hasNames, disabled: !has(result) });
    this.sendTo.disabled = !areas.length || !this.target.value;
    this.unpin.disabled = !areas.some((area) => this.pinned.has(area));
    this.clear.disabled = !areas.length;
    this.undo.disabled = !this.pins.canUndo;
  }
}
