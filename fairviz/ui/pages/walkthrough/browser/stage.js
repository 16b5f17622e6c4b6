// The stage, with the strip of steps, Back and Next, and the bar that plays and scrubs its film.

const GLYPHS = {
  ...{ circle: "●", "triangle-up": "▲", square: "■", diamond: "◆", cross: "✚", star: "★" },
  ...{ "triangle-down": "▼", pentagon: "⬟", hourglass: "⧗", "triangle-left": "◀", bowtie: "⧓" },
  ...{ "triangle-right": "▶", "x-open": "✕" },
};

// From one screen to the next, the film runs so much faster than under Play.
const BETWEEN_SCREENS = 1.5;

class Stage {
  constructor(root, serial) {
    Object.assign(this, { serial, unanswered: {}, box: add(root, "div", "stage") });
    this.strip = add(this.box, "nav", "strip");
    const ways = add(this.box, "div", "ways");
    this.back = button(ways, "Back", () => this.go(this.ahead - 1));
    this.next = button(ways, "Next", () => this.go(this.ahead + !this.isWatching), "primary");
    const screen = add(this.box, "div", "screen");
    this.caption = Object.assign(add(screen, "p", "caption"), { ariaLive: "polite" });
    const picture = add(screen, "div", "picture");
    this.player = new Player(add(picture, "div", "plot"), (time, at) => this.follow(time, at));
    const bar = add(screen, "div", "bar");
    this.playButton = button(bar, "", () => this.press(), "play");
    this.scrubber = Object.assign(add(bar, "input"), { type: "range", ariaLabel: "Time", step: 100 });
    this.scrubber.oninput = () => this.scrub(+this.scrubber.value);
    this.editButton = button(bar, "Edit", () => this.edit(!this.isEditing));
    this.editor = new Editor(this, picture, add(screen, "div", "tools"));
    this.reading = add(screen, "p", "reading");
    this.script = add(this.box, "ol", "script");
    this.pause();
    // A swipe over any chart beside the stage must scroll the page, so Plotly is not told of it.
    const withhold = (event) => event.target.closest(".draglayer") && event.stopPropagation();
    root.closest(".st-key-walkthrough").addEventListener("touchstart", withhold, true);
  }

  // What the server has not answered is sent again, as a later request may replace an earlier one.
  send(change) {
    this.unanswered = { ...this.unanswered, ...change };
    delete this.box.dataset.still;
    this.setState("change", { ...this.unanswered, serial: ++this.serial });
  }

  async update(data, setState) {
    this.setState = setState;
    await plotlyLoaded();
    const [before, text] = [this.data, JSON.stringify(data)];
    // An answer to an earlier change must not undo a later one.
    if (data.serial < this.serial || (this.editor.held?.hasMoved && this.editor.held.point)) return;
    // The page's theme may have changed.
    if (text === this.text) return this.player.draw();
    Object.assign(this, { data: JSON.parse(text), text, unanswered: {} });
    const { film, lesson, here, path } = this.data;
    const isSameFilm = before?.film.name === film.name && before.source === data.source;
    this.player.load(film);
    this.box.style.setProperty("--foot", `${film.foot}px`);
    this.editor.lesson = lesson;
    // The map holds still under the hand, for as long as every point is on it.
    const inside = (value, [low, high]) => low < value && value < high;
    const view = isSameFilm && lesson?.isChanged && this.player.view;
    if (!view || !this.editor.points.every(({ x, y }) => inside(x, view.x) && inside(y, view.y)))
      this.player.box = film.box;
    this.editor.refresh();
    this.editButton.hidden = !lesson;
    this.box.classList.toggle("lesson", data.source !== "");
    this.edit(Boolean(lesson && (this.isEditing || lesson.isRefused)));
    this.scrubber.max = Math.ceil(this.player.length / 100) * 100;
    this.playButton.disabled = this.scrubber.disabled = film.frames.length < 2;
    this.write();
    const isNewScreen = before?.path[before.here].name !== path[here].name;
    const scrolled = "[data-testid=stMain], :has(> .st-key-beside)";
    if (isNewScreen) for (const each of document.querySelectorAll(scrolled)) each.scrollTop = 0;
    const cameByNext = before?.path[before.here + 1]?.name === path[here].name && !this.isWatching;
    const earlier = isSameFilm ? before.path[before.here].scene : "bare";
    await this.settle(isSameFilm && isNewScreen, cameByNext && earlier);
    if (data.plays && !before && !isCalm()) this.play();
  }

  // Shows this screen's own picture. From the screen before, the film between the two is played.
  async settle(glides, earlier) {
    const { player, data } = this;
    const [from, at] = [earlier, data.scene].map((scene) => data.film.scenes[scene]);
    const { layers, arrival, caption } = player.frames[at];
    this.pause();
    this.watch(false);
    this.mark(data.here);
    delete this.box.dataset.still;
    const start = from < at && !isCalm() && player.frames[from + 1].start;
    if (start) this.label("Skip");
    if (start && !(await player.play(start, arrival, BETWEEN_SCREENS))) return;
    this.label("Play");
    this.follow((player.time = arrival), at);
    this.caption.textContent = data.caption || caption;
    const own = Object.entries({ ...layers, ...data.layers }).filter(([, mark]) => mark);
    const time = glides && !isCalm() ? 600 : 0;
    if (await player.glide(Object.fromEntries(own), time)) this.box.dataset.still = data.serial;
  }

  write() {
    const { film, path, hint } = this.data;
    const focus = [...this.strip.children].indexOf(document.activeElement);
    for (const each of [this.strip, this.reading, this.script]) each.replaceChildren();
    for (const label of new Set(path.map((screen) => screen.label).filter(Boolean)))
      button(this.strip, label, () => this.go(path.findIndex((each) => each.label === label)));
    this.strip.children[focus]?.focus();
    for (const [name, colour, marker] of film.legend) {
      const key = add(this.reading, "span", "key", name);
      add(key, "span", "", GLYPHS[marker]).style.color = colour;
    }
    add(this.reading, "span", "hint", hint);
    for (const caption of new Set(film.frames.map((frame) => frame.caption)))
      add(this.script, "li", "", caption);
  }

  // Marks a screen in the strip. Back and Next go on from there.
  mark(at, invite) {
    const { path } = this.data;
    const { label } = path[(this.ahead = at)];
    const parts = path.filter((screen) => screen.label === label);
    for (const each of this.strip.children) {
      each.ariaCurrent = each.textContent === label ? "step" : null;
      each.style.setProperty("--done", `${(100 * (parts.indexOf(path[at]) + 1)) / parts.length}%`);
      if (each.ariaCurrent)
        this.strip.scrollLeft = each.offsetLeft + (each.offsetWidth - this.strip.clientWidth) / 2;
    }
    this.back.disabled = at === 0;
    this.next.disabled = at === path.length - 1 && !invite;
    this.next.textContent = invite ?? path[at + 1]?.invite ?? "Next";
  }

  go(at) {
    const { path, here } = this.data;
    if (at === here && !Object.keys(this.unanswered).length) return this.settle(true);
    this.pause();
    if (path[at].label) this.mark(at);
    this.send(path[at].keys);
  }

  tap(event) {
    const target = !this.isWatching && nearest(this.player.plot, event, this.data.targets, 34);
    if (target) this.send(target.keys);
  }

  follow(time, at) {
    const [{ film, path, here }, { caption }] = [this.data, this.player.frames[at]];
    this.scrubber.value = time;
    if (this.caption.textContent !== caption) this.caption.textContent = caption;
    this.scrubber.ariaValueText = caption;
    if (!this.isWatching) return;
    for (const line of this.script.children) line.classList.toggle("now", line.textContent === caption);
    // After the whole film, the lesson goes on where it was left.
    const isOver = time >= this.player.length;
    const screen = isOver ? here : path.findIndex(({ scene }) => film.scenes[scene] >= at);
    const invite = isOver ? "Go step by step" : "Explain this";
    if (screen !== this.ahead || this.next.textContent !== invite) this.mark(screen, invite);
  }

  // While the run's film is away from the screen, its captions stand in for the screen's text.
  watch(isAway) {
    this.isAway = isAway;
    this.isWatching = isAway && this.data.film.name === "run";
    this.box.classList.toggle("away", isAway);
    this.box.classList.toggle("watching", this.isWatching);
  }

  press() {
    if (!this.isPlaying) this.play();
    else if (this.isAway) this.pause();
    else this.settle();
  }

  async play() {
    const { player } = this;
    const from = this.isAway && player.time < player.length ? player.time : 0;
    this.watch(true);
    this.label("Pause");
    if (await player.play(from, player.length)) this.pause();
  }

  pause() {
    this.player.stop();
    this.label("Play");
  }

  label(text) {
    this.playButton.textContent = text;
    this.isPlaying = text !== "Play";
  }

  scrub(time) {
    this.pause();
    this.watch(true);
    this.player.seek(time);
  }

  edit(isEditing) {
    this.isEditing = isEditing;
    this.editButton.ariaExpanded = isEditing;
    this.box.classList.toggle("editing", isEditing);
  }
}

function mountStage({ parentElement: root, data, setStateValue }) {
  if (root.stage?.box.parentNode !== root) root.stage = new Stage(root, data.serial);
  root.stage.update(data, setStateValue);
}
