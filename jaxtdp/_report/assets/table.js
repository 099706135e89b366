// The table of results. It shows the state's rows, and proposes changes to the state.

const FIRST_ROWS = 20;
// Up to this many rows, all are shown from the start.
const SHORT_TABLE = 60;
// A browser lays out this many at once without a pause. They are printed even if not yet shown.
const ROWS_AT_ONCE = 500;
const LONG_NAME = 16;
const BY_NAME = new Intl.Collator("en", { numeric: true });

// A column is {label, text(row)}, with number(row) unless it holds words.
const kindOf = ({ number }) => (number ? "" : "words");

function inOrder(rows, order) {
  if (!order) return rows;
  const { column, sign } = order;
  const keyed = rows.map((row) => ({ row, key: (column.number ?? column.text)(row) }));
  // Blanks come last, in either direction.
  const byNumber = (a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || sign * (a.key - b.key);
  keyed.sort(column.number ? byNumber : (a, b) => sign * BY_NAME.compare(a.key, b.key));
  return keyed.map(({ row }) => row);
}

class Table {
  // The view has isFaint(row), and may have remark(row).
  constructor(view, update, save) {
    Object.assign(this, { view, update, table: byId("listing") });
    this.filter = Object.assign(element("input"), { type: "search", placeholder: "Filter rows" });
    this.filter.setAttribute("aria-label", "Filter rows");
    this.filter.addEventListener("input", () => update({ search: this.filter.value.trim() }));
    this.count = element("span", "", "small");
    this.more = button("", () => update({ limit: this.nextLimit }));
    const tools = element("div", "", "tools");
    tools.append(this.filter, this.count, button("Download CSV", save));
    this.table.parentElement.before(tools);
    this.table.parentElement.after(this.more);
  }

  // `total` is the number of rows that the search chose from.
  show(columns, rows, total, { search, order, limit, picked }) {
    if (this.filter.value.trim() !== search) this.filter.value = search;
    this.showHeadings(columns, order);
    const first = rows.length > SHORT_TABLE ? FIRST_ROWS : rows.length;
    const visible = Math.min(limit ?? first, rows.length);
    const body = element("tbody");
    rows.slice(0, rows.length > ROWS_AT_ONCE ? visible : rows.length).forEach((row, position) => {
      const lines = this.linesOf(row, columns, row === picked);
      for (const line of lines) line.classList.toggle("later", position >= visible);
      body.append(...lines);
    });
    const hadFocus = this.table.tBodies[0].contains(document.activeElement);
    this.table.tBodies[0].replaceWith(body);
    if (hadFocus) this.pickedLine?.focus({ preventScroll: true });
    const all = `${counted(total)} ${total === 1 ? "row" : "rows"}`;
    this.count.textContent = rows.length === total ? all : `${counted(rows.length)} of ${all}`;
    this.offerMore(visible, rows.length);
  }

  get pickedLine() {
    return this.table.querySelector("[aria-current=true]");
  }

  offerMore(visible, count) {
    this.more.hidden = count <= SHORT_TABLE;
    this.nextLimit = visible < count ? visible + ROWS_AT_ONCE : null;
    let label = `Show ${ROWS_AT_ONCE} more rows`;
    if (this.nextLimit >= count) label = `Show all ${counted(count)} rows`;
    this.more.textContent = this.nextLimit ? label : `Show the first ${FIRST_ROWS}`;
  }

  showHeadings(columns, order) {
    const line = this.table.tHead.rows[0];
    this.order = order;
    // A heading that was just pressed keeps the focus.
    if (columns !== this.columns) line.replaceChildren(...columns.map((one) => this.heading(one)));
    this.columns = columns;
    const direction = order?.sign > 0 ? "ascending" : "descending";
    columns.forEach((column, index) => {
      line.cells[index].setAttribute("aria-sort", order?.column === column ? direction : "none");
    });
  }

  heading(column) {
    const cell = element("th", "", kindOf(column));
    const unbroken = column.label.replace(" ≥", "\u00a0≥");
    cell.appendChild(element("button", unbroken)).addEventListener("click", () => {
      const usual = column.number ? -1 : 1;
      const sign = this.order?.column === column ? -this.order.sign : usual;
      this.update({ order: { column, sign } });
    });
    return cell;
  }

  linesOf(row, [first, ...others], isPicked) {
    const line = element("tr", "", this.view.isFaint(row) ? "faint" : "");
    const name = first.text(row);
    // A long name breaks at its underscores, before it breaks anywhere else.
    const heading = line.appendChild(element("th", "", name.length > LONG_NAME ? "long" : ""));
    for (const part of name.split(/(?<=_)/)) heading.append(part, element("wbr"));
    for (const column of others) line.append(element("td", column.text(row), kindOf(column)));
    line.tabIndex = 0;
    line.setAttribute("aria-current", isPicked);
    const pick = () => this.update({ picked: row });
    line.addEventListener("click", pick);
    line.addEventListener("keydown", (event) => event.key === "Enter" && pick());
    const remark = this.view.remark?.(row);
    if (!remark) return [line];
    const below = element("tr", "", "remark");
    const cell = Object.assign(below.insertCell(), { colSpan: others.length + 1 });
    cell.append(element("div", remark));
    return [line, below];
  }
}
