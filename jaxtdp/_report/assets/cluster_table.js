// A cluster's record, as ClusterBounds.to_records has it, and the columns that people see.

const MOST_REGIONS = 3;

const placeInWords = (place) => place.map((mm) => fixed(mm, 0)).join(", ");

function regionShares(members, { names, codes }) {
  const counts = new Map();
  for (const node of members) counts.set(codes[node], (counts.get(codes[node]) ?? 0) + 1);
  return [...counts]
    .sort((a, b) => b[1] - a[1] || a[0] - b[0])
    .map(([code, count]) => {
      const percent = Math.round((100 * count) / members.length);
      return `${percent || "<1"}% ${code < 0 ? "no label" : names[code]}`;
    });
}

function clusterRecord({ label, members, bound, sign, threshold }, data, forest) {
  const { statistics, vertices, areas, atlas, structures, comparatorRanks, letter } = data;
  const [peak, size] = [members[0], members.length];
  const isFlat = vertices[peak] >= 0;
  const area = () => members.reduce((sum, node) => sum + areas[node], 0);
  const nameIn = (coded) => coded?.names[coded.codes[peak]] ?? null;
  const inWords = (node) =>
    `${letter} = ${fixed(statistics[node], 2)} at (${placeInWords(forest.place(node))})`;
  const [x, y, z] = forest.place(peak);
  const shares = atlas && regionShares(members, atlas);
  return {
    name: label,
    m: BigInt(size),
    structure: nameIn(structures),
    [isFlat ? "area_mm2" : "volume_mm3"]: Number(fixed(isFlat ? area() : size * data.voxelSize, 3)),
    peak_vertex: isFlat ? BigInt(vertices[peak]) : null,
    discoveries: BigInt(bound),
    tdp: bound / size,
    goeman_solari: BigInt(comparatorRanks ? boundOf(members, comparatorRanks) : bound),
    sign: BigInt(sign),
    peak_statistic: statistics[peak],
    peak_x: x,
    peak_y: y,
    peak_z: z,
    peak_label: nameIn(atlas),
    edge_statistic: statistics[members.at(-1)],
    threshold,
    subpeaks: forest.subpeaks(members).map(inWords).join("; "),
    regions: shares?.join("; "),
    shares,
  };
}

function clusterColumns({ sizeLabel, areas, voxelSize, comparatorRanks, structures, atlas }) {
  const ofNumbers = (label, key, format = String) => ({
    label,
    text: ({ record }) => (record[key] === undefined ? "-" : format(record[key], record)),
    number: ({ record }) => Number(record[key]),
  });
  const decimals = (digits) => (value) => fixed(value, digits);
  const ofWords = (label, text) => ({ label, text: ({ record }) => text(record) ?? "" });
  const inPercent = (_, { discoveries, m }) => percentAtLeast(Number(discoveries), Number(m));
  const largestShares = ({ shares }) => {
    const more = shares.length > MOST_REGIONS ? ` and ${shares.length - MOST_REGIONS} more` : "";
    return shares.slice(0, MOST_REGIONS).join("\n") + more;
  };
  return [
    ofWords("Cluster", ({ name }) => name),
    ofNumbers("Bound", "discoveries"),
    ofNumbers("TDP ≥", "tdp", inPercent),
    ofNumbers(sizeLabel, "m"),
    structures && ofWords("Structure", ({ structure }) => structure),
    areas && ofNumbers("mm²", "area_mm2", decimals(0)),
    voxelSize && ofNumbers("mm³", "volume_mm3", decimals(0)),
    comparatorRanks && ofNumbers("Goeman–Solari", "goeman_solari"),
    ofNumbers("Threshold", "threshold", inFull),
    ofNumbers("Peak", "peak_statistic", decimals(2)),
    ...[..."xyz"].map((axis) => ofNumbers(axis, `peak_${axis}`, decimals(1))),
    ofWords("Subpeaks", ({ subpeaks }) => subpeaks.replaceAll("; ", "\n")),
    atlas && ofWords("Peak in", ({ peak_label }) => peak_label),
    atlas && ofWords("Share by region", largestShares),
  ].filter(Boolean);
}
