// The buttons, the glide, the hover and the lasso. It follows drawing.js in one module.

const GLIDE = 1100; // milliseconds
const REST = 1500; // in each space, while it plays
const PNG_SCALE = 4;
const NEAR = 12; // pixels from a point, for its hover

class Picture {
  constructor(root) {
    this.part = (name) => root.querySelector(name);
    this.svg = this.part("svg");
    this.space = 0;
    this.shares = [1, 0, 0];
    this.still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.watcher = new ResizeObserver(() => this.draw());
    this.watcher.observe(this.part(".bar"));
    this.part(".play").onclick = () => (this.timer ? this.pause() : this.play());
    this.part(".save").onclick = () => this.save();
    this.part(".arrange").onclick = () =>
      this.send("arrangement", this.data.sideBySide ? "one" : "side by side");
    this.svg.onpointerdown = (event) => this.press(event);
    this.svg.onpointermove = (event) => (this.lasso ? this.drag(event) : this.hover(event));
    this.svg.onpointerup = () => this.release();
    this.svg.onpointerleave = () => (this.part(".hover").hidden = true);
  }

  update(data, send) {
    const first = !this.data;
    Object.assign(this, { data, send });
    if (first) data.spaces.forEach((space, i) => this.addStep(space.title, i));
    for (const name of [".steps", ".play"]) this.part(name).hidden = data.sideBySide;
    for (const name of [".arrange", ".save"]) this.part(name).hidden = data.demonstration;
    this.part(".arrange").setAttribute("aria-pressed", data.sideBySide);
    this.part(".save").textContent = `Save ${data.format}`;
    this.part(".canvas").classList.toggle("lassoing", !data.demonstration);
    if (data.sideBySide) this.pause();
    else if (first && !this.still) this.play();
    this.label();
    this.draw();
  }

  addStep(title, space) {
    const made = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    if (space) this.part(".steps").append(made("span", "→"));
    this.part(".steps").appendChild(made("button", title)).onclick = () => {
      this.pause();
      this.glide(space);
    };
  }

  label() {
    const { spaces, sideBySide } = this.data;
    const steps = this.part(".steps").querySelectorAll("button");
    steps.forEach((button, i) => button.setAttribute("aria-pressed", i === this.space));
    this.part(".play").textContent = this.timer ? "Pause" : "Play";
    this.part(".caption").hidden = sideBySide;
    this.part(".caption").textContent = spaces[this.space].caption;
    const { title, axes } = spaces[this.space];
    this.svg.setAttribute("aria-label", `${title}: ${axes[1].title} against ${axes[0].title}`);
  }

  draw() {
    const width = this.part(".bar").clientWidth;
    if (!width || this.lasso) return;
    const { color, fontFamily } = getComputedStyle(this.part(".play"));
    Object.assign(this.svg.style, { color, fill: color, fontFamily, fontSize: "12px" });
    this.panels = draw(this.svg, this.data, this.shares, width);
  }

  glide(space) {
    const [from, began] = [this.shares, performance.now()];
    this.space = space;
    this.label();
    cancelAnimationFrame(this.frame);
    const step = () => {
      const time = this.still ? 1 : Math.min(1, (performance.now() - began) / GLIDE);
      const eased = (1 - Math.cos(Math.PI * time)) / 2;
      this.shares = from.map((share, i) => (1 - eased) * share + eased * (i === space));
      this.svg.setAttribute("aria-busy", time < 1);
      this.draw();
      if (time < 1) this.frame = requestAnimationFrame(step);
    };
    step();
  }

  // Once through the spaces, or round and round in a demonstration.
  play() {
    const count = this.data.spaces.length;
    const next = () => {
      const space = (this.space + 1) % count;
      const goesOn = this.data.demonstration || space < count - 1;
      this.timer = goesOn ? setTimeout(next, GLIDE + REST * (this.data.demonstration ? 2 : 1)) : 0;
      this.glide(space);
    };
    this.timer = setTimeout(next, this.panels ? 0 : REST);
    this.label();
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = 0;
    this.label();
  }

  // The pointer's place on a panel's unit square.
  place(event, { area }) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [(event.clientX - left - area.x) / area.w, 1 - (event.clientY - top - area.y) / area.h];
  }

  panelAt(event) {
    if (this.data.demonstration) return undefined;
    return this.panels.find((panel) => this.place(event, panel).every((v) => v > -0.03 && v < 1.03));
  }

  hover(event) {
    const [panel, box] = [this.panelAt(event), this.part(".hover")];
    let [nearest, least] = [-1, NEAR];
    const [x, y] = panel ? this.place(event, panel) : [];
    panel?.points.forEach((point, i) => {
      const apart = point && Math.hypot((point[0] - x) * panel.area.w, (point[1] - y) * panel.area.h);
      if (point && apart < least) [nearest, least] = [i, apart];
    });
    box.hidden = nearest < 0;
    if (box.hidden) return;
    const [name, , colour] = this.data.marks[this.data.classes[nearest]];
    const [left, top] = pixel(panel.area, panel.points[nearest]);
    const shift = left > this.svg.clientWidth / 2 ? "calc(-100% - 10px)" : "10px";
    box.textContent = `${this.data.hovers[nearest]}\n${name}`;
    Object.assign(box.style, { left: `${left}px`, top: `${top}px`, translate: `${shift} -50%`, borderColor: colour });
  }

  press(event) {
    const panel = this.panelAt(event);
    if (!panel || event.button) return;
    this.pause();
    if (this.shares[this.space] < 1) return; // an outline around moving points means nothing
    this.svg.setPointerCapture(event.pointerId);
    this.part(".hover").hidden = true;
    const look = { "fill-opacity": 0.08, stroke: "currentColor", "stroke-dasharray": 4 };
    this.lasso = { panel, outline: [this.place(event, panel)], path: add(this.svg, "path", look) };
  }

  drag(event) {
    const { panel, outline, path } = this.lasso;
    outline.push(this.place(event, panel));
    path.setAttribute("d", `${trail(panel.area, outline)}z`);
  }

  release() {
    const { panel, outline, path } = this.lasso ?? {};
    this.lasso = null;
    path?.remove();
    if (outline?.length > 2) this.send("lasso", { space: panel.space, outline });
  }

  async save() {
    const copy = this.svg.cloneNode(true);
    copy.style.background = getComputedStyle(this.svg).getPropertyValue("--st-background-color");
    let file = new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
    if (this.data.format === "PNG") {
      const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
      await image.decode();
      const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
      canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
      file = await canvas.convertToBlob();
    }
    const download = `spaces.${this.data.format.toLowerCase()}`;
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download }).click();
  }

  end() {
    clearTimeout(this.timer);
    cancelAnimationFrame(this.frame);
    this.watcher.disconnect();
  }
}

const pictures = new WeakMap();

// Streamlit calls this again whenever the data or the theme changes.
export default function ({ parentElement, data, setTriggerValue }) {
  if (!pictures.has(parentElement)) pictures.set(parentElement, new Picture(parentElement));
  const picture = pictures.get(parentElement);
  picture.update(data, setTriggerValue);
  return () => {
    picture.end();
    pictures.delete(parentElement);
  };
}
