import js from "@eslint/js";
import typescript from "typescript-eslint";

export default typescript.config({
  files: ["pages/**/*.{ts,tsx}"],
  extends: [js.configs.recommended, ...typescript.configs.recommended],
  rules: {
    eqeqeq: "error",
    "@typescript-eslint/explicit-module-boundary-types": "error",
    // Users' text stays text.
    "no-restricted-syntax": [
      "error",
      "JSXAttribute[name.name='dangerouslySetInnerHTML']",
      "MemberExpression[property.name=/^(inner|outer)HTML$/]",
    ],
  },
});
