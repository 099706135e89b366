// A volcano plot with its table, and the thresholds that choose a set in it.

function showVolcano(data) {
  const { p, effects, names, noun, effectName } = data;
  const volcano = new Volcano(data);
  const figure = new Figure("volcano.png", volcano);
  const table = new Table("selection.csv", ({ point }) => {
    volcano.state.picked = point;
    figure.reveal();
  });
  const columns = [{ label: "Name", isText: true }, { label: "p" }];
  if (effects) columns.push({ label: effectName });

  function show(state) {
    volcano.state = { pBelow: null, effectAbove: 0, picked: null, ...state };
    figure.redraw();
    const rows = state.chosen.map((point) => {
      const cells = [names[point], p[point].toExponential(2)];
      if (effects) cells.push(Number.isNaN(effects[point]) ? "-" : effects[point].toPrecision(3));
      return { cells, point };
    });
    const values = (point) => [names[point], p[point], ...(effects ? [effects[point]] : [])];
    const header = ["name", "pvalue", ...(effects ? [effectName] : [])];
    table.show(columns, rows, () => csvText(header, state.chosen.map(values)));
  }

  const reported = { ...data.reported, chosen: Array.from(data.reported.chosen) };
  if (!data.firstRanks) {
    show(reported);
    return;
  }

  function choose() {
    const pBelow = Math.min(pControl.value, data.limit);
    const effectAbove = effectControl ? effectControl.value : 0;
    const chosen = [];
    for (let point = 0; point < p.length && p[point] < pBelow; point++) {
      if (effectAbove <= 0 || Math.abs(effects[point]) > effectAbove) chosen.push(point);
    }
    const bound = boundOf(chosen, data.firstRanks);
    const rule = `p < ${pBelow}${effectAbove > 0 ? ` and |${effectName}| > ${effectAbove}` : ""}`;
    const claim = `At least ${counted(bound)} of the ${counted(chosen.length)} ${noun}`;
    const share = `TDP ≥ ${percentAtLeast(bound, chosen.length)}`;
    const found = `${claim} in colour have an ${data.discovery}`;
    const title = chosen.length ? found : `Nothing has ${rule}`;
    show({ chosen, pBelow, effectAbove, title });
    announce(chosen.length ? `Selected by ${rule}. ${title} (${share}).` : `${title}.`, false);
  }

  function reset() {
    pControl.reset();
    effectControl?.reset();
    show(reported);
    announce(data.invitation, true);
  }

  const logarithmic = { toSlider: (value) => -Math.log10(value), fromSlider: (x) => 10 ** -x };
  const pControl = new Control("p-below", choose, logarithmic);
  const effectControl = effects ? new Control("effect-above", choose) : null;
  byId("reset").addEventListener("click", reset);
  reset();
}
