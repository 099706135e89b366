// The clusters of a threshold or a TDP. A row is a set of the scene, with its `record`.

class Clusters {
  constructor(data) {
    this.data = data;
    this.forest = new Forest(data);
    this.columns = clusterColumns(data);
  }

  resultOf({ height, tdp }, isReported) {
    const { scene, rules, minSize, floor, statistics, ofAll } = this.data;
    let sets = scene.sets;
    if (!isReported) {
      const found = tdp === null ? this.forest.beyond(height) : this.forest.reaching(tdp);
      sets = found.filter(({ members }) => members.length >= minSize);
    }
    const rows = sets.map((set, index) => {
      const sign = Math.sign(statistics[set.members[0]]);
      const row = { ...set, label: String(index + 1), sign };
      return { ...row, record: clusterRecord(row, this.data, this.forest) };
    });
    const highest = rows.reduce((most, { bound }) => Math.max(most, bound), 0);
    const tied = rows.filter(({ bound }) => bound && bound === highest);
    const result = { rows, leading: tied[0], ofAll: ofAll[isReported ? 0 : 1] };
    if (isReported) return result;
    const isCut = tdp !== null && floor > 0;
    const among = isCut ? ` and ${rules.height}${inFull(floor)}` : "";
    const start = tdp === null ? rules.height + inFull(height) : rules.tdp + inFull(tdp);
    const values = {
      ...this.valuesOf(rows, tied),
      rule: start + among + rules.end,
      height: height === null ? null : inFull(height),
      tdp: tdp === null ? null : inFull(tdp),
      if_beyond_page: when(isCut),
    };
    return { ...result, values };
  }

  valuesOf(rows, tied) {
    const total = (of) => counted(rows.reduce((sum, row) => sum + of(row), 0));
    const values = {
      listed: counted(rows.length),
      if_several: when(rows.length > 1),
      if_none_listed: when(!rows.length),
      if_nothing: when(rows.length && !tied.length),
      total_size: total(({ members }) => members.length),
      total_count: total(({ bound }) => bound),
    };
    if (!tied.length) return values;
    const [{ bound, members, record, sign }] = tied;
    const seen = this.data.hasSigns ? sign : 0;
    return {
      ...values,
      ...valuesOfClaim(bound, members.length),
      ...valuesOfSigns(Number(seen > 0), Number(seen < 0)),
      place: placeInWords(this.forest.place(members[0])).replaceAll("-", "−"),
      label: record.peak_label,
      tied: tied.length > 1 ? someOf(tied.map(({ label }) => label)) : null,
      above: counted(rows.filter((row) => row.bound).length),
    };
  }

  sceneOf({ rows, leading }, picked) {
    const positionOf = (row) => (row ? rows.indexOf(row) : null);
    return { sets: rows, leading: positionOf(leading), picked: positionOf(picked) };
  }

  listingOf({ rows, ofAll }, search) {
    const wanted = search.toLowerCase();
    const inWords = this.columns.filter(({ number }) => !number);
    const matches = (row) => inWords.some(({ text }) => text(row).toLowerCase().includes(wanted));
    const keys = [...this.data.keys, ...(this.data.atlas ? ["regions"] : [])];
    const line = ({ record }) => csvLine(keys.map((key) => record[key] ?? ofAll[key]));
    return {
      columns: this.columns,
      rows: search ? rows.filter(matches) : rows,
      total: rows.length,
      csv: (shown) => [csvLine(keys), ...shown.map(line)],
    };
  }

  isFaint({ bound }) {
    return !bound;
  }
}
