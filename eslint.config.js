import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", ".venv/"] },
  js.configs.recommended,
  { files: ["tests/**/*.{cjs,mjs}", "editors/**/*.cjs"], languageOptions: { globals: globals.node } },
  {
    files: ["services/web/pages/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      // Text from programs, tags and file names must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
];
