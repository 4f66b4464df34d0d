// Writes the extension's page with its pictures inside it, since VS Code shows none from the package.

import * as fs from "node:fs";

const page = fs
  .readFileSync("README.md", "utf8")
  .replace(/\]\((media\/[\w-]+\.png)\)/g, (_, file: string) => {
    return `](data:image/png;base64,${fs.readFileSync(file, "base64")})`;
  });
fs.writeFileSync("dist/README.md", page);
