// Start whichever figure the page has.

const VIEWS = {
  bars: showBars,
  volcano: showVolcano,
  clusters: showClusters,
  regions: showRegions,
};

unpacked(JSON.parse(byId("data").textContent)).then((data) => {
  if (data.kind) VIEWS[data.kind](data);
  document.querySelectorAll("figure img").forEach((image, index) => {
    const save = button("Download figure", () => download(`figure-${index + 1}.svg`, image.src));
    image.parentElement.querySelector("figcaption").append(save);
  });
  document.body.dataset.ready = "yes";
});
