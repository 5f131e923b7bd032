"use strict";

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function setUpTheme() {
  const button = one("#theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (dark) => {
    document.documentElement.style.colorScheme = dark ? "dark" : "light";
    button.setAttribute("aria-pressed", dark);
  };
  apply(system.matches);
  system.addEventListener("change", () => apply(system.matches));
  button.addEventListener("click", () => apply(button.getAttribute("aria-pressed") === "false"));
}

// Of the elements with a data-NAME, only those of the radio button chosen under that name are shown.
function choose(radio) {
  radio.checked = true;
  for (const element of all(`[data-${radio.name}]`)) element.hidden = element.dataset[radio.name] !== radio.value;
}

function setUpChoices() {
  for (const radio of all(".choices input")) {
    radio.addEventListener("change", () => choose(radio));
    if (radio.checked) choose(radio); // a browser may restore the choice from before a reload
  }
}

// An unseen range input gives the keyboard and screen readers their slider; the pointer sets it from the surface.
function slide(surface, draw, { onHover }) {
  const input = one("input", surface);
  const follow = (event) => {
    const { left, width } = surface.getBoundingClientRect();
    input.value = Math.round(((event.clientX - left) / width) * Number(input.max || 100));
    draw(input.valueAsNumber);
  };
  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    follow(event);
  });
  surface.addEventListener("pointermove", (event) => (onHover || event.buttons) && follow(event));
  surface.addEventListener("click", () => input.focus({ preventScroll: true, focusVisible: false }));
  input.addEventListener("input", () => draw(input.valueAsNumber));
  draw(input.valueAsNumber);
}

function setUpStage(stage) {
  const picture = one("img", stage);
  stage.style.setProperty("--aspect", picture.getAttribute("width") / picture.getAttribute("height"));
  const wipe = one(".wipe", stage);
  if (wipe) slide(wipe, (share) => stage.style.setProperty("--wipe", `${share}%`), { onHover: false });
}

function setUpTimeline(timeline) {
  const surface = one(".surface", timeline);
  const input = one("input", surface);
  const [frames, stride] = [Number(input.dataset.frames), Number(input.dataset.stride)];
  const lanes = all("[data-readings]", timeline).map((output) => [output, JSON.parse(output.dataset.readings)]);
  const shown = all("input[name=frame]");

  const draw = (step) => {
    const [first, last] = [step * stride, Math.min((step + 1) * stride, frames) - 1];
    const place = first === last ? `frame ${first}` : `frames ${first} to ${last}`;
    surface.style.setProperty("--at", `${(100 * step) / input.max}%`);
    one(".cursor output", surface).value = place;
    for (const [output, readings] of lanes) output.value = readings[step];
    input.setAttribute("aria-valuetext", `${place}: ${one("label:has(:checked)", timeline).innerText}`);
  };
  const goTo = (frame) => {
    input.value = Math.floor(frame / stride);
    draw(input.valueAsNumber);
  };
  const showNearest = () => {
    const distance = (radio) => Math.abs(radio.value - input.value * stride);
    if (shown.length) choose(shown.reduce((a, b) => (distance(b) < distance(a) ? b : a)));
  };

  slide(surface, draw, { onHover: true });
  surface.addEventListener("click", showNearest);
  input.addEventListener("input", showNearest);
  for (const radio of shown) radio.addEventListener("change", () => goTo(radio.value));
  goTo(one(".layers:not([hidden])").dataset.frame);
}

// All the pictures of a gallery show the same part of their view: around (x, y), in shares of its width and height.
function setUpGallery(gallery) {
  const slider = one(".zoom input", gallery);
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  let [x, y, zoom] = [0.5, 0.5, 1];
  const show = (newX, newY, newZoom = zoom) => {
    zoom = clamp(newZoom, 1, Number(slider.max));
    [x, y] = [newX, newY].map((share) => clamp(share, 0.5 / zoom, 1 - 0.5 / zoom));
    slider.value = zoom;
    gallery.classList.toggle("zoomed", zoom > 1);
    for (const [name, value] of Object.entries({ x, y, zoom })) gallery.style.setProperty(`--${name}`, value);
  };

  for (const pane of all(".window", gallery)) {
    let start = null;
    let dragged = false;
    const offset = (event) => {
      const box = pane.getBoundingClientRect();
      return [(event.clientX - box.left) / box.width - 0.5, (event.clientY - box.top) / box.height - 0.5];
    };
    pane.addEventListener("pointerdown", (event) => {
      const [across, down] = offset(event);
      start = { x: x + across / zoom, y: y + down / zoom, event };
      dragged = false;
      pane.setPointerCapture(event.pointerId);
    });
    pane.addEventListener("pointermove", (event) => {
      if (!start || !event.buttons) return;
      dragged ||= Math.hypot(event.clientX - start.event.clientX, event.clientY - start.event.clientY) > 4;
      const [across, down] = offset(event);
      if (dragged) show(start.x - across / zoom, start.y - down / zoom);
    });
    pane.addEventListener("click", () => start && !dragged && show(start.x, start.y, zoom > 1 ? 1 : 4));
  }
  const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  for (const panes of all(".panes", gallery)) {
    panes.addEventListener("keydown", (event) => {
      if (zoom === 1 || !arrows[event.key]) return;
      event.preventDefault();
      show(x + arrows[event.key][0] / zoom / 5, y + arrows[event.key][1] / zoom / 5);
    });
  }
  for (const crops of all("[data-place]", gallery)) {
    crops.addEventListener("click", () => {
      show(...crops.dataset.place.split(" ").map(Number));
      one(".panes", crops.closest("[data-view]")).scrollIntoView({ block: "nearest" });
    });
  }
  slider.addEventListener("input", () => show(x, y, slider.valueAsNumber));
  for (const radio of all("input[name=view]", gallery)) radio.addEventListener("change", () => show(0.5, 0.5, 1));
  show(x, y);
}

function setUpTable(table) {
  const words = new Intl.Collator("en", { numeric: true });
  const body = table.tBodies[0];
  const sort = (heading) => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const keyed = [...body.rows].map((row) => {
      const cell = row.cells[heading.cellIndex];
      const text = cell.dataset.value ?? cell.textContent.replace(/^-$/, "");
      return { row, text, number: Number(text.replace(/^\[(.*),.*\]$|^(\S+) ±.*/, "$1$2")) }; // an interval: by its first number
    });
    const numeric = keyed.every(({ number }) => !Number.isNaN(number));
    const order = (a, b) => (numeric ? a.number - b.number : words.compare(a.text, b.text));
    keyed.sort((a, b) => !a.text - !b.text || sign * order(a, b)); // empty cells last, either way
    body.replaceChildren(...keyed.map(({ row }) => row));
    for (const other of all("th", table)) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  };
  for (const button of all("th button", table)) button.addEventListener("click", () => sort(button.parentElement));
  for (const cell of all("[data-bar]", table)) cell.style.setProperty("--length", cell.dataset.bar / 100);
}

setUpTheme();
setUpChoices();
all(".stage").forEach(setUpStage);
all("#timeline").forEach(setUpTimeline);
all("#gallery").forEach(setUpGallery);
all("table").forEach(setUpTable);
