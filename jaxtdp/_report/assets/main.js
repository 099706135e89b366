// The page has one state. Every change goes through update(), which draws everything from it.
//
// A view gives the result of any settings, with the `values` for the text. From a result come the
// figure's scene, and the listing: {columns, rows, total, csv(rows)}. The search changes only the
// listing, unless the view followsSearch.

const VIEWS = { selection: Selection, sets: Sets, clusters: Clusters };
const DRAWINGS = { volcano: Volcano, bars: Bars, brain: BrainPicture };
const COLUMNS_NAMED = 4;

class Page {
  constructor(data) {
    this.data = data;
    this.view = new VIEWS[data.view](data);
    this.texts = new Texts(data.texts);
    this.figure = new Figure(data.view, new DRAWINGS[data.drawing](data.picture));
    this.controls = new Controls(data.controls, (changed) => this.propose(changed));
    this.table = new Table(this.view, (change) => this.update(change), () => this.save());
    const first = { settings: this.controls.reported, search: "", order: null, picked: null };
    byId("reset")?.addEventListener("click", () => this.update(first));
    byId("unpin").addEventListener("click", () => this.update({ picked: null }));
    this.update(first);
  }

  propose(changed) {
    const settings = { ...this.state.settings, ...changed };
    if (this.view.refuses?.(settings)) return false;
    this.update({ settings });
    return true;
  }

  update(change) {
    const { view, data } = this;
    const isNew = "settings" in change || ("search" in change && view.followsSearch);
    // Other rows have nothing picked, and start from the first few.
    const fresh = isNew || "search" in change ? { picked: null, limit: null } : {};
    const before = this.state;
    const state = (this.state = { ...before, ...fresh, ...change });
    const { settings, search, picked } = state;
    const isSame = ([key, value]) => value === this.controls.reported[key];
    const isReported = Object.entries(settings).every(isSame) && !(search && view.followsSearch);
    if (isNew) this.result = view.resultOf(settings, isReported, search);

    const values = { ...data.shared, ...(isReported ? data.values : this.result.values) };
    if (isNew) this.texts.show(values, isReported);
    this.controls.show(settings);
    byId("reset")?.toggleAttribute("hidden", isReported);
    this.listing = view.listingOf(this.result, search);
    this.rows = inOrder(this.listing.rows, state.order);
    this.table.show(this.listing.columns, this.rows, this.listing.total, state);
    if (!isNew && picked === before.picked) return;
    const heading = { title: data.title, note: said(data.notes[isReported ? 0 : 1], values) };
    this.figure.show(heading, view.sceneOf(this.result, picked));
    this.pin(picked);
  }

  // The figure stays above the table while a row is picked, so that both are seen.
  pin(picked) {
    const [stage, isPinned] = [byId("stage"), picked !== null];
    stage.classList.toggle("pinned", isPinned);
    // It hides the table's headings.
    const named = ({ label, text }) => `${label} ${text(picked)}`;
    const leading = isPinned ? this.listing.columns.slice(1, COLUMNS_NAMED + 1) : [];
    byId("picked").textContent = leading.map(named).join(" · ");
    // Whatever is scrolled into view, by the Tab key too, must not end up under it.
    document.documentElement.style.scrollPaddingTop = `${isPinned ? stage.offsetHeight + 8 : 0}px`;
    this.table.pickedLine?.scrollIntoView({ block: "nearest" });
  }

  save() {
    downloadCsv(`${this.data.view}.csv`, this.listing.csv(this.rows));
  }
}

unpacked(JSON.parse(byId("data").textContent)).then((data) => {
  new Page(data);
  document.querySelectorAll("figure img").forEach((image, index) => {
    addDownloads(image, `figure-${index + 1}`);
  });
  window.addEventListener("beforeprint", () => {
    document.querySelector(".notes")?.setAttribute("open", "");
  });
  document.body.dataset.ready = "yes";
});
