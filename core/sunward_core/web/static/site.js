// What the page's template says about the site.

const page = document.body.dataset;

export const site = {
  currency: page.currency,
  minSocPct: Number(page.minSocPct),
  hasPv: page.hasPv === "true",
  hasBattery: page.hasBattery === "true",
  plotly: page.plotly,
};
