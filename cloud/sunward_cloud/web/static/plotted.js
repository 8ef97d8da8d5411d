// This draws the page's figures, once Plotly has loaded.

import { drawFigures } from "./figures.js";

drawFigures();
