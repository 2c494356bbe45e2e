import js from "@eslint/js";

export default [
  {
    files: ["src/tercio/report/static/*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      ...js.configs.recommended.rules,
      // The scripts share one scope, which tsc sees and eslint does not.
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local" }],
      eqeqeq: "error",
      "prefer-const": "error",
    },
  },
];
