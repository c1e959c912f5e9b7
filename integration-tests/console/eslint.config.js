// Run from the repository's root, so that it reaches the page's modules as well.

import js from "@eslint/js";
import globals from "globals";

/** The ways in which text could become markup. */
const MARKUP_SINKS = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe", "write"];

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", ...MARKUP_SINKS.map((property) => ({ property }))],
    },
  },
  { files: ["integration-tests/**"], languageOptions: { globals: globals.node } },
];
