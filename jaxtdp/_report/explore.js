// Recomputes a selection and its bound as the reader moves thresholds. Text is only ever set
// through textContent, so no name can become markup.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const canvas = document.getElementById("picture");
const pen = canvas.getContext("2d");
const BLUE = "#0072b2";
const GREY = "#b5b5b5";
const MOST_ROWS = 12;
pen.font = "24px system-ui, sans-serif";

function unpack(text, Type) {
  return new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

// Rounded down, as a lower bound must be.
function percent(count, size) {
  return `${Math.floor((1000 * count) / size) / 10}%`;
}

function extent(values) {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low < high ? [low, high] : [Math.min(low, 0) - 1, Math.max(high, 0) + 1];
}

function write(text, x, y, align = "center") {
  pen.fillStyle = "#1a1a1a";
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function report(sentence, header, rows) {
  document.getElementById("answer").textContent = sentence;
  canvas.setAttribute("aria-label", sentence);
  const table = document.getElementById("listing");
  table.replaceChildren();
  if (!rows.length) return;
  for (const [part, lines] of [[table.createTHead(), [header]], [table.createTBody(), rows]]) {
    for (const cells of lines) {
      const line = part.insertRow();
      cells.forEach((cell, column) => {
        const tag = cells === header || !column ? "th" : "td";
        line.appendChild(document.createElement(tag)).textContent = cell;
      });
    }
  }
}

// Ties a number to its slider, and gives a function that reads it.
function control(id, update, fromSlider, toSlider) {
  const box = document.getElementById(id);
  const slider = document.getElementById(`${id}-slider`);
  slider.value = toSlider(box.valueAsNumber);
  slider.addEventListener("input", () => {
    box.value = Number(fromSlider(slider.valueAsNumber).toPrecision(3));
    update();
  });
  box.addEventListener("input", () => {
    if (Number.isNaN(box.valueAsNumber)) return;
    slider.value = toSlider(box.valueAsNumber);
    update();
  });
  return () => box.valueAsNumber;
}

function ticks(low, high) {
  const rough = (high - low) / 6;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    found.push(Number((k * step).toPrecision(6)));
  }
  return found;
}

function volcano() {
  const p = unpack(data.p, Float64Array);
  const firstRank = unpack(data.firstRank, Int32Array);
  const effects = data.effects ? unpack(data.effects, Float64Array) : null;
  const least = p.find((value) => value > 0) ?? 1;
  const xs = effects ?? p.map((_, i) => Math.log10(i + 1));
  const ys = p.map((value) => -Math.log10(Math.max(value, least)));
  const [left, right] = extent(xs);
  const top = Math.max(ys[0], 1);
  const [width, height] = [canvas.width - 150, canvas.height - 110];
  const across = (x) => 110 + (width * (x - left)) / (right - left);
  // A square root keeps the thresholds in view beside a few enormous values.
  const up = (y) => 20 + height * (1 - Math.sqrt(Math.max(y, 0) / top));

  function dots(points, colour) {
    pen.fillStyle = colour;
    for (const i of points) pen.fillRect(across(xs[i]) - 2, up(ys[i]) - 2, 5, 5);
  }
  dots(p.keys(), GREY);
  for (const x of ticks(left, right)) write(x, across(x), height + 58);
  for (const y of [0, 1, 2, 5, 10, 20, 50, 100, 200, 300].filter((y) => y <= top)) {
    if (!y || up(0) - up(y) > 30) write(y, 92, up(y) + 8, "right");
  }
  write(effects ? data.effectName : "log10 of the rank", 110 + width / 2, height + 98);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write("−log10 p (square-root scale)", -height / 2, 26);
  pen.restore();
  const background = pen.getImageData(0, 0, canvas.width, canvas.height);

  function update() {
    const below = Math.min(pBelow(), data.limit);
    const above = effects ? effectAbove() : 0;
    const chosen = [];
    for (let i = 0; i < p.length && p[i] < below; i++) {
      if (above <= 0 || Math.abs(effects[i]) > above) chosen.push(i);
    }
    // The p-values ascend, so the bound is the largest excess of a place over its first rank.
    const bound = chosen.reduce((best, i, place) => Math.max(best, place + 2 - firstRank[i]), 0);
    pen.putImageData(background, 0, 0);
    dots(chosen, BLUE);
    pen.fillStyle = "#1a1a1a";
    pen.fillRect(110, up(-Math.log10(below)), width, 1.5);
    for (const x of above > 0 ? [-above, above] : []) pen.fillRect(across(x), 20, 1.5, height);
    const rule = `p < ${below}` + (above > 0 ? ` and |${data.effectName}| > ${above}` : "");
    report(
      chosen.length
        ? `At least ${bound} of the ${chosen.length} with ${rule} are true discoveries ` +
            `(TDP ≥ ${percent(bound, chosen.length)}).`
        : `Nothing has ${rule}.`,
      ["The strongest of them", "p", ...(effects ? [data.effectName] : [])],
      chosen.slice(0, MOST_ROWS).map((i) => [
        data.names[i],
        p[i].toExponential(2),
        ...(effects ? [effects[i].toPrecision(3)] : []),
      ]),
    );
  }
  const pBelow = control("p-below", update, (x) => 10 ** -x, (value) => -Math.log10(value));
  const effectAbove = effects && control("effect-above", update, Number, Number);
  update();
}

// From dark violet at a TDP of 0 to yellow at 1.
function colourOf(share) {
  return `hsl(${280 - 225 * share} 70% ${25 + 28 * share}%)`;
}

function clusters() {
  const statistics = unpack(data.statistics, Float64Array);
  const parents = unpack(data.parents, Int32Array);
  const bounds = unpack(data.bounds, Int32Array);
  const places = unpack(data.places, Float32Array);
  const panel = canvas.width / 3;
  const outlines = data.outlines.map((text) => unpack(text, Float32Array));
  const spans = outlines.map((points) =>
    [0, 1].map((axis) => extent(points.filter((_, i) => i % 2 === axis))),
  );
  const widest = Math.max(...spans.flat().map(([low, high]) => high - low)) + 2 * data.spacing;
  const scale = (panel - 40) / widest;
  const side = data.spacing * scale + 1;

  function square(view, a, b) {
    const [[left, right], [bottom, top]] = spans[view];
    const x = panel * (view + 0.5) + scale * (a - (left + right) / 2);
    pen.fillRect(x - side / 2, 245 - scale * (b - (bottom + top) / 2) - side / 2, side, side);
  }
  outlines.forEach((points, view) => {
    pen.fillStyle = "#e6e6e6";
    for (let i = 0; i < points.length; i += 2) square(view, points[i], points[i + 1]);
    const [a, b] = data.planes[view].map((axis) => "xyz"[axis]);
    write(`${a} →   ${b} ↑`, panel * (view + 0.5), 500);
  });
  for (let step = 0; step < 100; step++) {
    pen.fillStyle = colourOf(step / 99);
    pen.fillRect(650 + 3 * step, 528, 3, 22);
  }
  write("TDP, at least:  0", 640, 548, "right");
  write("1", 960, 548, "left");
  const background = pen.getImageData(0, 0, canvas.width, canvas.height);

  function update() {
    const threshold = Math.max(height(), data.floor);
    let count = 0;
    while (count < statistics.length && Math.abs(statistics[count]) > threshold) count++;
    // A cluster is known by the last voxel to join it. Voxels stand strongest first.
    const owners = new Int32Array(count);
    const found = new Map();
    for (let i = count - 1; i >= 0; i--) {
      owners[i] = parents[i] >= 0 && parents[i] < count ? owners[parents[i]] : i;
      if (owners[i] === i) found.set(i, { bound: bounds[i], voxels: [] });
      found.get(owners[i]).voxels.push(i);
    }
    const all = [...found.values()];
    const share = (one) => one.bound / one.voxels.length;
    pen.putImageData(background, 0, 0);
    for (const one of all.sort((a, b) => share(a) - share(b))) {
      pen.fillStyle = colourOf(share(one));
      data.planes.forEach(([a, b], view) => {
        for (const i of one.voxels) square(view, places[3 * i + a], places[3 * i + b]);
      });
    }
    all.sort((a, b) => b.voxels.length - a.voxels.length || a.voxels.at(-1) - b.voxels.at(-1));
    const total = all.reduce((sum, one) => sum + one.bound, 0);
    report(
      `Beyond ${threshold}: ${all.length} cluster(s) with ${count} voxels. ` +
        `Their bounds add up to ${total}.`,
      ["Largest clusters", "Voxels", "Bound", "TDP ≥", "Peak", "x", "y", "z"],
      all.slice(0, MOST_ROWS).map(({ bound, voxels }, number) => {
        const peak = voxels.at(-1);
        const place = Array.from(places.subarray(3 * peak, 3 * peak + 3), (mm) => mm.toFixed(1));
        const size = voxels.length;
        return [number + 1, size, bound, percent(bound, size), statistics[peak].toFixed(2), ...place];
      }),
    );
  }
  const height = control("height", update, Number, Number);
  update();
}

({ volcano, clusters })[data.kind]();
