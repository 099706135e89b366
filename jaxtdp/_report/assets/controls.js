// The boxes, sliders and menus that stage.py describes. They show settings, and propose others.

const SLIDER_STEPS = 1000;
const ARROWS = { ArrowUp: 1, ArrowDown: -1 };

const toDigits = (value, digits) => Number(value.toPrecision(digits));

class Menu {
  constructor({ key }, propose) {
    this.menu = byId(key);
    this.menu.addEventListener("change", () => propose(this.menu.value));
  }

  show(value) {
    this.menu.value = value;
  }
}

class NumberBox {
  // `propose` says whether the value was taken.
  constructor(spec, propose) {
    this.spec = spec;
    this.box = byId(spec.key);
    this.slider = byId(`${spec.key}-slider`);
    const offer = (value) => this.refuse(!(this.takes(value) && propose(value)));
    this.box.addEventListener("input", () => offer(this.typed));
    this.box.addEventListener("keydown", (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const next = this.value === null ? spec.start : this.stepped(ARROWS[event.key]);
      if (this.takes(next)) propose(next);
    });
    if (!this.slider) return;
    this.slider.max = SLIDER_STEPS;
    this.slider.addEventListener("input", () => {
      const rounded = toDigits(this.atShare(this.slider.value / SLIDER_STEPS), spec.step ? 3 : 2);
      propose(clamped(rounded, spec.least, spec.most ?? Infinity));
    });
  }

  get typed() {
    return this.box.value || this.box.validity.badInput ? this.box.valueAsNumber : null;
  }

  takes(value) {
    const { least, most, takes_least, takes_blank, is_whole } = this.spec;
    if (value === null) return takes_blank;
    const isAbove = takes_least ? value >= least : value > least;
    return isAbove && value <= (most ?? Infinity) && (!is_whole || Number.isInteger(value));
  }

  // The next round value in this direction: a multiple of the step, or 1, 2 or 5 of some decade.
  stepped(direction) {
    const { value, spec } = this;
    const decade = 10 ** Math.floor(Math.log10(value || 1e-3));
    const nearby = spec.step
      ? [-1, 0, 1].map((k) => (Math.round(value / spec.step) + k) * spec.step)
      : [0.5, 1, 2, 5, 10].map((factor) => factor * decade);
    const round = nearby.map((one) => toDigits(one, 12));
    const beyond = round.filter((one) => direction * (one - value) > 0);
    return beyond.at(direction > 0 ? 0 : -1) ?? NaN;
  }

  // The slider's ends on its own scale, with the way there and back.
  get track() {
    const [there, back] = this.spec.step ? [Number, Number] : [Math.log, Math.exp];
    const [left, right] = this.spec.ends.map(there);
    return { there, back, left, length: right - left };
  }

  atShare(share) {
    const { back, left, length } = this.track;
    return back(left + share * length);
  }

  refuse(isRefused) {
    const { refusal } = this.spec;
    this.box.setCustomValidity(isRefused ? refusal : "");
    this.box.setAttribute("aria-invalid", isRefused);
    byId("refusal").textContent = isRefused ? `${refusal} The page is unchanged.` : "";
  }

  show(value) {
    this.value = value;
    this.refuse(false);
    // "0.00" on the way to "0.001" must stay as it is typed.
    if (this.typed !== value) this.box.value = value ?? "";
    this.box.parentElement.classList.toggle("idle", value === null);
    if (!this.slider) return;
    const { there, left, length } = this.track;
    const position = (SLIDER_STEPS * (there(value ?? this.spec.start) - left)) / length;
    // A slider that is moved by keys would stick, were it put back on its rounded value.
    const isMoving = document.activeElement === this.slider;
    if (!isMoving) this.slider.value = Math.min(position, SLIDER_STEPS);
    this.slider.setAttribute("aria-valuetext", value ?? "none");
  }
}

class Controls {
  // `change` gets the settings that differ, and says whether it took them.
  constructor(specs, change) {
    this.reported = Object.fromEntries(specs.map(({ key, value }) => [key, value]));
    this.each = specs.map((spec) => {
      const others = spec.replaces ? { [spec.replaces]: null } : {};
      const propose = (value) => change({ ...others, [spec.key]: value });
      return [spec.key, new (spec.options ? Menu : NumberBox)(spec, propose)];
    });
  }

  show(settings) {
    for (const [key, control] of this.each) control.show(settings[key]);
  }
}
