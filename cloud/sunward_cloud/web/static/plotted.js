// Runs once Plotly has loaded.

import { drawFigures } from "./figures.js";

drawFigures();
