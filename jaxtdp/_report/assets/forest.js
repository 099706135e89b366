// The clusters of any threshold or TDP, from the forest that the library computed.
//
// Nodes stand strongest first. Each is a place, and stands for the cluster that it completes: a
// cluster is known by its root, the last node to join it.

// As in neuro/_clusters/rule.py.
function justBelow(edge, least) {
  for (let digits = 2; digits < 16; digits++) {
    const below = (Math.ceil(edge * 10 ** digits) - 1) / 10 ** digits;
    if (least <= below && below < edge) return below;
  }
  return least;
}

class Forest {
  constructor({ statistics, sided, floor, parents, bounds, peakPlaces, subpeakRule }) {
    Object.assign(this, { statistics, sided, floor, parents, bounds, peakPlaces, subpeakRule });
    this.sizes = new Int32Array(parents.length).fill(1);
    parents.forEach((parent, node) => {
      if (parent >= 0) this.sizes[parent] += this.sizes[node];
    });
  }

  // How far a statistic lies on a tested side of 0.
  height(node) {
    const statistic = this.statistics[node];
    if (this.sided === "two") return Math.abs(statistic);
    return this.sided === "less" ? -statistic : statistic;
  }

  beyond(threshold) {
    const found = this.largest((node) => this.height(node) > threshold);
    return found.map((cluster) => ({ ...cluster, threshold }));
  }

  reaching(tdp) {
    // No threshold parts a node from a parent of equal height.
    const isCluster = (node) =>
      this.parents[node] < 0 || this.height(this.parents[node]) < this.height(node);
    const reaches = (node) => this.bounds[node] / this.sizes[node] >= tdp;
    const isHeld = (node) => this.height(node) > this.floor;
    const found = this.largest((node) => isHeld(node) && isCluster(node) && reaches(node));
    return found.map((cluster) => {
      const parent = this.parents[cluster.root];
      const least = Math.max(parent < 0 ? 0 : this.height(parent), this.floor);
      return { ...cluster, threshold: justBelow(this.height(cluster.root), least) };
    });
  }

  // The eligible clusters that lie within no other, largest first. Members run from the peak down.
  largest(isEligible) {
    const roots = new Int32Array(this.parents.length);
    for (let node = roots.length - 1; node >= 0; node--) {
      const above = this.parents[node] < 0 ? -1 : roots[this.parents[node]];
      roots[node] = above < 0 && isEligible(node) ? node : above;
    }
    const found = new Map();
    roots.forEach((root, node) => {
      if (root < 0) return;
      if (!found.has(root)) found.set(root, { root, bound: this.bounds[root], members: [] });
      found.get(root).members.push(node);
    });
    return [...found.values()].sort(
      (a, b) =>
        b.members.length - a.members.length ||
        this.height(b.members[0]) - this.height(a.members[0]) ||
        a.root - b.root,
    );
  }

  // In world mm. Only local maxima have a place.
  place(peak) {
    return Array.from(this.peakPlaces.subarray(3 * peak, 3 * peak + 3));
  }

  // The strongest local maxima after the peak, each well apart from those before it.
  subpeaks(members) {
    const { most, apart } = this.subpeakRule;
    const peaks = [members[0]];
    const distance = (a, b) => Math.hypot(...this.place(a).map((mm, k) => mm - this.place(b)[k]));
    for (const node of members) {
      if (this.sizes[node] > 1) continue;
      if (peaks.every((peak) => distance(peak, node) >= apart)) peaks.push(node);
      if (peaks.length > most) break;
    }
    return peaks.slice(1);
  }
}
