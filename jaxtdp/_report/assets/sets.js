// Gene sets or regions, as far as the filters let them through. Their bounds never change.

const DRIVERS_SHOWN = 5;

// The number that a cell shows, such as "~42%", "1,204" or "3/4". Blanks give NaN.
function numberIn(text) {
  const [numerator, denominator = 1] = text.replace(/[~,%]/g, "").split("/");
  return numerator ? Number(numerator) / Number(denominator) : NaN;
}

class Sets {
  followsSearch = true;

  constructor(data) {
    this.data = data;
    this.rows = JSON.parse(new TextDecoder().decode(data.rows));
    // A region is its set in the scene too.
    this.rows.forEach((row, position) => (row.set = data.scene.sets?.[position]));
    this.columns = data.labels.map((label, index) => ({
      label,
      text: ({ cells }) => cells[index],
      number: index ? ({ cells }) => numberIn(cells[index]) : undefined,
    }));
  }

  refuses({ "min-size": least, "max-size": most }) {
    return most !== null && least > most;
  }

  resultOf({ "min-size": least = null, "max-size": most = null }, isReported, search) {
    const wanted = search.toLowerCase();
    const isNamed = (driver) => driver.replace(/[↑↓]$/, "").toLowerCase() === wanted;
    const rows = this.rows.filter(
      ({ size, cells, drivers }) =>
        size >= least &&
        size <= (most ?? Infinity) &&
        (cells[0].toLowerCase().includes(wanted) || drivers.some(isNamed)),
    );
    const ranked = rows.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank);
    const limits = [least && `at least ${least}`, most && `at most ${most}`].filter(Boolean);
    const filters = [
      limits.length && `with ${limits.join(" and ")} tested ${this.data.shared.items}`,
      search && `that match “${search}”`,
    ];
    const filter = filters.filter(Boolean).join(" and ") || null;
    return { rows, ranked, values: { ...this.valuesOf(ranked), filter, least, most } };
  }

  valuesOf(ranked) {
    const [first] = ranked;
    const values = {
      listed: counted(ranked.length),
      barred: Math.min(ranked.length, this.data.mostBars),
      if_none_listed: when(!first),
      if_several: when(ranked.length > 1),
      if_nothing: when(first && !first.score),
      above: counted(ranked.filter(({ bound }) => bound).length),
    };
    if (!first || (!first.score && ranked.length > 1)) return values;
    const alike = (key) => ranked.filter((row) => key(row) === key(first)).map(({ name }) => name);
    const [tied, asHigh] = [alike(({ score }) => score), alike(({ bound, size }) => bound / size)];
    return {
      ...values,
      ...valuesOfClaim(first.atOnce, first.size),
      ...valuesOfSigns(...first.signs),
      name: first.name,
      tied: tied.length > 1 ? someOf(tied) : null,
      as_high: asHigh.length > tied.length ? someOf(asHigh) : null,
      first_found: ranked.find(({ atOnce }) => atOnce)?.name,
      own: counted(first.bound),
      own_share: percentAtLeast(first.bound, first.size),
      random: first.random === null ? null : `${fixed(100 * first.random, 0)}%`,
    };
  }

  sceneOf({ rows, ranked, values }, picked) {
    const positionIn = (shown, row) => (shown.includes(row) ? shown.indexOf(row) : null);
    if (this.data.drawing === "brain") {
      const leading = values.name ? positionIn(rows, ranked[0]) : null;
      return { sets: rows.map(({ set }) => set), leading, picked: positionIn(rows, picked) };
    }
    const bars = ranked.filter((row, rank) => rank < this.data.mostBars || row === picked);
    return { bars, picked: positionIn(bars, picked) };
  }

  listingOf({ rows }) {
    const csv = (shown) => [this.data.header, ...shown.map(({ line }) => line)];
    return { columns: this.columns, rows, total: this.rows.length, csv };
  }

  isFaint({ bound }) {
    return !bound;
  }

  remark({ drivers }) {
    const more = drivers.length - DRIVERS_SHOWN;
    const shown = drivers.slice(0, DRIVERS_SHOWN).join(", ");
    return shown && `Driven by ${shown}${more > 0 ? ` and ${counted(more)} more` : ""}`;
  }
}
