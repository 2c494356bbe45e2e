// Prints the notices that the licences of the bundled libraries ask to have kept with them.

import { readdirSync, readFileSync } from "node:fs";

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
for (const [folder, { dev, version }] of Object.entries(packages)) {
  if (!folder || dev) continue;
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  console.log(`${folder.replace("node_modules/", "")} ${version}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`);
}
