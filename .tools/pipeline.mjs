import { BUNDLE, bundle, DASHBOARD } from "./bundle.mjs";
import { COMPILED, compile } from "./compile.mjs";
import { CLIENTS_FOLDER, generateClients } from "./generate-clients.mjs";
import { buildSqliteAddon, installPackages } from "./install.mjs";
import { root } from "./project.mjs";
import { runIfStale } from "./step.mjs";

const TOOLCHAIN = ["package-lock.json", ".tools"];

export function generate() {
  const inputs = [...TOOLCHAIN, "prisma/schema.prisma"];
  runIfStale(root, { name: "generate", inputs, outputs: [CLIENTS_FOLDER], run: generateClients });
}

export function build() {
  generate();
  const inputs = [...TOOLCHAIN, "package.json", "tsconfig.json", "server", "client"];
  runIfStale(root, { name: "compile", inputs, except: [DASHBOARD], outputs: COMPILED, run: compile });
  const bundled = [...TOOLCHAIN, "tsconfig.json", DASHBOARD, "client/sdk", "server/contract"];
  runIfStale(root, { name: "bundle", inputs: bundled, outputs: [BUNDLE], run: bundle });
}

/** Each stage after what it needs. All of them skip the work that is already done. */
const STAGES = {
  installed: [installPackages],
  generated: [installPackages, generate],
  sqlite: [installPackages, buildSqliteAddon],
  built: [installPackages, build],
  runnable: [installPackages, buildSqliteAddon, build],
};

export function ensure(stage) {
  try {
    for (const step of STAGES[stage]) step();
  } catch (error) {
    console.error(error.message);
    process.exit(1);
  }
}
