// Plotly in the colours of base.css, light or dark.

const style = () => getComputedStyle(document.documentElement);

/** A colour of the style sheet, such as "sun"; Plotly cannot read CSS variables. */
export function colour(name, opacity = 1) {
  const hex = style().getPropertyValue(`--${name}`).trim();
  const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  return `rgba(${channels.join(",")},${opacity})`;
}

export function onThemeChange(redraw) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}

/** The layout, with the shared look wherever it sets nothing itself. */
export function themed(layout) {
  const font = { family: style().fontFamily, size: 12, color: colour("muted") };
  const axis = { gridcolor: colour("line", 0.8), zerolinecolor: colour("line"), automargin: true };
  const look = {
    font,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    colorway: ["home", "sun", "battery", "grid", "peak", "cheap", "muted"].map((n) => colour(n)),
    margin: { l: 48, r: 8, t: 32, b: 40 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { bgcolor: colour("card"), font: { ...font, color: colour("ink") } },
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
  };
  return { template: { layout: look }, ...layout };
}
