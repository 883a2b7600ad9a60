import "./http.js";
import "./training.js";
