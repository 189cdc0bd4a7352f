import { isInstalled } from "./install.mjs";
import { ensure } from "./pipeline.mjs";

// npm runs this after an install in the checkout, before packing, and when installing from a git URL.
const { npm_command: command, npm_config_omit: omitted = "", NODE_ENV, INIT_CWD } = process.env;
const installingCheckout = ["install", "ci"].includes(command) && INIT_CWD === process.cwd();
const withoutDevelopmentPackages = omitted.includes("dev") || NODE_ENV === "production";

// Without the flag, npm links its temporary clone into the global folder and then deletes the clone.
const {
  _PACOTE_NO_PREPARE_: gitUrl,
  npm_config_global: isGlobal,
  npm_config_install_links: copies,
} = process.env;
if (gitUrl && isGlobal === "true" && copies !== "true") {
  console.error("A global install from a git URL needs a flag: npm install -g --install-links URL");
  process.exit(1);
}

if (installingCheckout && withoutDevelopmentPackages && !isInstalled()) {
  console.error("Not building: this install leaves out the development packages.");
} else {
  ensure("built");
}
