// The hypotheses that thresholds choose. A row is a position among the page's p-values.

// As in _analysis/conditions.py. `sign` is "<" or ">".
function condition(column, values, sign, mayEqual, value, isAbsolute = false) {
  const comparison = mayEqual ? `${sign}=` : sign;
  return {
    words: `${isAbsolute ? `|${column}|` : column} ${comparison} ${inFull(value)}`,
    typed: `${isAbsolute ? `abs(${column})` : column}${comparison}${inFull(value)}`,
    holds(row) {
      const own = isAbsolute ? Math.abs(values[row]) : values[row];
      return (sign === "<" ? own < value : own > value) || (mayEqual && own === value);
    },
  };
}

class Selection {
  constructor(data) {
    const { p, effects, names, effectName } = data.picture;
    Object.assign(this, { data, p, effects, names, all: [...p.keys()] });
    const ofNumbers = (label, values, format) => ({
      label,
      text: (row) => (Number.isNaN(values[row]) ? "-" : format(values[row])),
      number: (row) => values[row],
    });
    this.columns = [
      { label: "Name", text: (row) => names[row] },
      ofNumbers("p", p, (value) => value.toExponential(2)),
      ...(effects ? [ofNumbers(effectName, effects, (value) => value.toPrecision(3))] : []),
    ];
    this.keys = ["name", "pvalue", ...(effects ? [effectName] : [])];
    const selected = { label: "Selected", text: (row) => (this.isFaint(row) ? "no" : "yes") };
    this.lookUpColumns = [...this.columns, selected];
  }

  // Those of the controls, and where they cut.
  conditionsOf({ "p-below": stated, "effect-above": size = null, direction = "both" }) {
    const { pColumn, effectColumn, pMayEqual, sizeMayEqual, kept } = this.data;
    const ways = { both: size ? [-size, size] : [], up: [size ?? 0], down: [-size || 0] };
    const effectCuts = ways[direction];
    // A selection needs some condition.
    const isAll = stated === null && !effectCuts.length && !kept.length;
    const pBelow = isAll ? 1 : stated;
    const [sign, isBoth] = [direction === "down" ? "<" : ">", direction === "both"];
    const conditions = [
      pBelow !== null && condition(pColumn, this.p, "<", pMayEqual || isAll, pBelow),
      effectCuts.length &&
        condition(effectColumn, this.effects, sign, sizeMayEqual, effectCuts.at(-1), isBoth),
    ];
    return { conditions: conditions.filter(Boolean), pBelow, effectCuts };
  }

  resultOf(settings, isReported) {
    const { scene, isWhole, kept, passesKept, firstRanks, comparatorRanks, hasSigns } = this.data;
    if (isReported) {
      const chosen = Array.from(scene.chosen);
      return { scene: { ...scene, chosen }, rows: isWhole ? this.all : chosen };
    }
    const { conditions, ...cuts } = this.conditionsOf(settings);
    const passes = (row) => passesKept[row] && conditions.every(({ holds }) => holds(row));
    const chosen = this.all.filter((row) => this.p[row] >= 0 && passes(row));
    const signed = hasSigns ? chosen : [];
    const withSign = (sign) => signed.filter((row) => sign * this.effects[row] > 0).length;
    const bound = boundOf(chosen, firstRanks);
    const comparator = comparatorRanks ? boundOf(chosen, comparatorRanks) : bound;
    const every = [...conditions, ...kept];
    const typed = every.map((one) => one.typed);
    return {
      rows: chosen,
      scene: { chosen, ...cuts },
      values: {
        ...valuesOfClaim(bound, chosen.length),
        ...valuesOfSigns(withSign(1), withSign(-1)),
        comparator,
        comparator_share: percentAtLeast(comparator, chosen.length),
        rule: every.map(({ words }) => words).join(" and "),
        select: typed.includes(null) ? null : quoted(typed.join(",")),
      },
    };
  }

  sceneOf({ scene }, picked) {
    return { ...scene, picked };
  }

  // A search looks among all hypotheses, and puts an exact match first.
  listingOf({ rows }, search) {
    const isMarked = Boolean(search) && rows !== this.all;
    this.selected = isMarked ? new Set(rows) : null;
    const record = (row) => [
      this.names[row],
      this.p[row],
      ...(this.effects ? [this.effects[row]] : []),
      ...(isMarked ? [this.lookUpColumns.at(-1).text(row)] : []),
    ];
    const header = csvLine([...this.keys, ...(isMarked ? ["selected"] : [])]);
    return {
      columns: isMarked ? this.lookUpColumns : this.columns,
      rows: search ? this.named(search.toLowerCase()) : rows,
      total: search ? this.all.length : rows.length,
      csv: (shown) => [header, ...shown.map((row) => csvLine(record(row)))],
    };
  }

  named(wanted) {
    this.lowered ??= this.names.map((name) => name.toLowerCase());
    const found = this.all.filter((row) => this.lowered[row].includes(wanted));
    return found.sort((a, b) => (this.lowered[b] === wanted) - (this.lowered[a] === wanted));
  }

  isFaint(row) {
    return this.selected ? !this.selected.has(row) : Number.isNaN(this.p[row]);
  }
}
