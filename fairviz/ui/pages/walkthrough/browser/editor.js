// Changes to a lesson's points, by pointer, keyboard and tools. It only reports them:
// every centre, line and number comes from the server's solver.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_STEP = 0.5;
// In pixels: a press this near takes a point, and one that moves less is a tap.
const REACH = 20;
const TAP = 6;

class Editor {
  constructor(stage, picture, tools) {
    Object.assign(this, { stage, player: stage.player, chosen: -1, dots: add(picture, "div") });
    this.adders = ["A", "B"].map((group) => button(tools, `Add ${group}`, () => this.add(group)));
    this.regrouper = button(tools, "Regroup", () => this.regroup());
    this.remover = button(tools, "Remove", () => this.remove());
    this.restorer = button(tools, "Reset", () => stage.send({ slots: null, k: null, low: null, high: null }));
    const fields = { k: "k", low: "Least % of A", high: "Most % of A" };
    this.fields = Object.entries(fields).map(([name, label]) => {
      const input = add(add(tools, "label", "", label), "input");
      input.oninput = () => (this.typedIn = input);
      input.onchange = () => {
        this.typedIn = null;
        stage.send({ [name]: input.value === "" ? null : +input.value });
      };
      return Object.assign(input, { name, type: "number", min: 0, max: 100 });
    });
    // Only a touch on a point is kept from scrolling the page.
    const hold = (event) => this.pointAt(event.touches[0]) && event.preventDefault();
    picture.addEventListener("touchstart", hold, { passive: false });
    picture.onpointerdown = (event) => this.press(event);
    picture.onpointermove = (event) => this.drag(event);
    picture.onpointerup = picture.onpointercancel = (event) => this.release(event);
    new ResizeObserver(() => this.lesson && this.refresh()).observe(picture);
  }

  get points() {
    const slots = this.lesson?.slots ?? [];
    return slots.flatMap((point, slot) => (point ? [{ ...point, slot }] : []));
  }

  // A point can be taken where it belongs, or where the step has put it.
  pointAt(event) {
    const { points, player } = this;
    const { x, y } = player.shown.rows ?? {};
    if (x?.length !== points.length) return null;
    const drawn = points.map(({ slot }, row) => ({ slot, x: x[row], y: y[row] }));
    return nearest(player.plot, event, [...points, ...drawn], REACH);
  }

  press(event) {
    if (event.button || !event.isPrimary || !this.player.film) return;
    this.held = { point: this.pointAt(event), x: event.clientX, y: event.clientY };
    if (this.held.point) event.currentTarget.setPointerCapture(event.pointerId);
  }

  drag(event) {
    const { held, player } = this;
    if (!event.isPrimary || !player.film) return;
    if (!held) return void (player.plot.style.cursor = this.pointAt(event) ? "grab" : "");
    const [dx, dy] = [event.clientX - held.x, held.y - event.clientY];
    held.hasMoved ||= Math.hypot(dx, dy) > TAP;
    if (!held.hasMoved || !held.point) return;
    this.chosen = held.point.slot;
    this.move(held.point, dx / player.view.scale, dy / player.view.scale);
  }

  release(event) {
    const { held, stage } = this;
    if (!event.isPrimary) return;
    this.held = null;
    if (held?.hasMoved && held.point) this.report();
    else if (held && !held.hasMoved && event.type === "pointerup") {
      if (held.point && stage.isEditing) this.choose(held.point.slot);
      else if (held.point && stage.data.hand) this.sendOn(held.point.slot);
      else stage.tap(event);
    }
  }

  move(from, dx, dy) {
    const { player, lesson } = this;
    const { view, shown } = player;
    const within = (value, [low, high], inset = 12 / view.scale) => {
      const kept = Math.min(Math.max(value, low + inset, lesson.lowest), high - inset, lesson.highest);
      return Math.round(10 * kept) / 10;
    };
    const [x, y] = [within(from.x + dx, view.x), within(from.y + dy, view.y)];
    const row = this.points.findIndex(({ slot }) => slot === this.chosen);
    const moved = (mark) => ({ ...mark, x: mark.x.with(row, x), y: mark.y.with(row, y) });
    Object.assign(lesson.slots[this.chosen], { x, y });
    this.stage.pause();
    if (shown.rows?.x.length === this.points.length)
      player.draw({ ...shown, rows: moved(shown.rows), homes: moved(shown.homes) });
    this.refresh();
  }

  report() {
    this.stage.send({ slots: this.lesson.slots });
    this.refresh();
  }

  choose(slot) {
    this.chosen = slot;
    this.refresh();
  }

  sendOn(slot) {
    const { data } = this.stage;
    const row = this.points.findIndex((point) => point.slot === slot);
    data.hand[row] = (data.hand[row] + 1) % this.lesson.values.k;
    this.stage.send({ view_hand: data.hand.join("") });
  }

  regroup() {
    const point = this.lesson.slots[this.chosen];
    point.group = point.group === "A" ? "B" : "A";
    this.report();
  }

  remove() {
    this.lesson.slots[this.chosen] = null;
    this.report();
  }

  // It goes to the free spot that is nearest to the middle, to be dragged from there.
  add(group) {
    const { view } = this.player;
    const [x, y] = [view.x, view.y].map(([low, high]) => Math.round((low + high) / 2));
    const offsets = [0, 1, -1, 2, -2, 3, -3];
    const spots = offsets.flatMap((dx) => offsets.map((dy) => ({ x: x + dx, y: y + dy })));
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    spots.sort((a, b) => apart(a, { x, y }) - apart(b, { x, y }));
    const spot = spots.find((each) => this.points.every((point) => apart(each, point) >= 1));
    this.chosen = this.lesson.slots.push({ ...(spot ?? { x, y }), group }) - 1;
    this.report();
  }

  refresh(lesson = this.lesson) {
    this.lesson = lesson;
    const { points, dots } = this;
    const { view } = this.player;
    // Each point has a button for the keyboard. They are kept, as a new one would lose the focus.
    while (dots.children.length > points.length) dots.lastChild.remove();
    points.forEach(({ x, y, group, slot }, row) => {
      const dot = dots.children[row] ?? add(dots, "button", "dot");
      dot.style.translate = `${(x - view.x[0]) * view.scale}px ${(view.y[1] - y) * view.scale}px`;
      dot.ariaLabel = `Point ${row + 1}, group ${group}, at ${x}, ${y}`;
      dot.classList.toggle("chosen", slot === this.chosen);
      dot.onfocus = () => this.choose(slot);
      dot.onkeydown = (event) => this.type(event);
    });
    if (!lesson) return;
    for (const adder of this.adders) adder.disabled = points.length >= lesson.mostPoints;
    this.regrouper.disabled = !lesson.slots[this.chosen];
    this.remover.disabled = this.regrouper.disabled || points.length <= Math.max(lesson.values.k, 2);
    this.restorer.disabled = !lesson.isChanged;
    for (const input of this.fields) {
      input.parentNode.hidden = !(input.name in lesson.values);
      // An answer from the server must not replace a number that is still being typed.
      if (this.filledFrom !== lesson && input !== this.typedIn) input.value = lesson.values[input.name] ?? "";
    }
    this.filledFrom = lesson;
  }

  type(event) {
    const { key } = event;
    if (!this.lesson.slots[this.chosen]) return;
    if (key === "Enter" || key === " ") {
      this.stage.data.hand && !this.stage.isEditing ? this.sendOn(this.chosen) : this.regroup();
    } else if (key === "Delete" || key === "Backspace") this.remover.click();
    else if (key in ARROWS) {
      this.move(this.lesson.slots[this.chosen], ...ARROWS[key].map((way) => way * KEY_STEP));
      this.report();
    } else return;
    event.preventDefault();
  }
}
